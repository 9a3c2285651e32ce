// NRRD: attached or detached; raw, gzip or ASCII.

import {
  axisStep,
  isUnplaced,
  type Placement,
  placeByAxes,
  placeBySpacing,
  RAS_TO_LPS,
  unitMillimetres,
} from "../axes.js";
import { tidy } from "../rounding.js";
import { fromColumns, scaled, times, triple } from "../vectors.js";
import { IDENTITY_DIRECTION, type VolumeInfo, type VoxelType, volumeBytes } from "../volume.js";
import { encodeText, unsupported } from "./io/bytes.js";
import { dataFileNames, type Locate, openDataFiles } from "./io/data-files.js";
import { inflate, parseAscii } from "./io/decoding.js";
import { rawVoxels, type StoredType, typeBytes, voxelType } from "./io/raw-voxels.js";
import type { Parsed, Reading } from "./io/reading.js";
import { type ByteSource, baseName } from "./io/storage.js";
import { Fields, headerLines, keyOf } from "./io/text-header.js";
import { marksFor, withMarks } from "./marks.js";
import { type Writer, withEnding } from "./plan.js";

const TYPES: Readonly<Record<StoredType, readonly string[]>> = {
  uint8: ["uint8", "uchar", "unsigned char"],
  int8: ["int8", "signed char"],
  uint16: ["uint16", "ushort", "unsigned short", "unsigned short int"],
  int16: ["int16", "short", "short int", "signed short", "signed short int"],
  uint32: ["uint32", "uint", "unsigned int"],
  int32: ["int32", "int", "signed int"],
  uint64: ["uint64", "ulonglong", "unsigned long long", "unsigned long long int"],
  int64: ["int64", "longlong", "long long", "long long int", "signed long long", "signed long long int"],
  float32: ["float"],
  float64: ["double"],
};
const ENCODINGS = { raw: ["raw"], gzip: ["gzip", "gz"], ascii: ["ascii", "text", "txt"] };
const VECTOR_KINDS = /vector|normal|gradient|point/;

async function readHeader(file: ByteSource) {
  const fields = new Fields(file.name);
  const listed: string[] = [];
  let end = file.size;
  for await (const line of headerLines(file)) {
    const field = /^([^#:][^:]*):=?(.*)$/s.exec(line.text);
    if (line.text === "" && fields.get("data file") === undefined && fields.get("sizes") !== undefined) {
      end = line.end;
      break;
    }
    if (/^list(\s|$)/i.test(fields.get("data file") ?? "")) listed.push(line.text);
    // A "key:=value" pair keeps its sign, so that it can't pose as a field.
    else if (field) fields.set(line.text[field[1].length + 1] === "=" ? `${field[1]}:=` : field[1], field[2]);
  }
  return { fields, listed: listed.filter((name) => name !== ""), end };
}

/** A field such as "none (1,0,0) (0,1,0)": a vector, or nothing, for each item. */
function vectors(fields: Fields, key: string): (number[] | undefined)[] | undefined {
  return fields
    .get(key)
    ?.match(/\([^()]*\)|none/gi)
    ?.map((item) => {
      if (/none|nan/i.test(item)) return undefined;
      const values = item.slice(1, -1).split(",").map(Number);
      if (!values.every(Number.isFinite)) throw fields.invalid(key, "vectors like (1,0,0)");
      return triple((i) => values[i] ?? 0);
    });
}

function spaceToLps(fields: Fields): readonly number[] {
  const space = fields.get("space")?.toLowerCase() ?? "";
  if (/^(ras|right-anterior-superior)/.test(space)) return RAS_TO_LPS;
  return /^(las|left-anterior-superior)/.test(space) ? [1, 0, 0, 0, -1, 0, 0, 0, 1] : IDENTITY_DIRECTION;
}

/** Sorts the axes into components, space and time. Components come first or last. */
function sortAxes(name: string, fields: Fields, sizes: readonly number[]) {
  const kinds = fields.get("kinds")?.toLowerCase().split(/\s+/) ?? [];
  const steps = vectors(fields, "space directions");
  if (steps !== undefined && steps.length !== sizes.length) throw fields.invalid("space directions", "one an axis");
  const ranged = (axis: number) => !/^(domain|space|none|\?\?\?)$/.test(kinds[axis] ?? "none");
  const spatial = (axis: number) => (steps ? steps[axis]?.some((value) => value !== 0) : !ranged(axis));
  const axes = sizes.map((_, axis) => axis);
  const bare = !steps && kinds.length === 0 && sizes.length >= 4 && sizes[0] === 3;
  const first = !spatial(0) || bare ? axes.shift() : undefined;
  const outermost = sizes.length - 1;
  const last = first === undefined && ranged(outermost) && !/time|list/.test(kinds[outermost]) ? axes.pop() : undefined;
  const space = axes.filter(spatial).slice(0, 3);
  const others = axes.filter((axis) => !space.includes(axis) && sizes[axis] !== 1);
  if (others.length > 1 || others[0] < Math.max(...space)) {
    throw unsupported(name, "this order of NRRD axes", "Permute them to components, x, y, z, time.");
  }
  const component = first ?? last;
  return {
    space,
    steps: steps && space.map((axis) => steps[axis] as number[]),
    frames: sizes[others[0]] ?? 1,
    components: component === undefined ? 1 : sizes[component],
    planar: last !== undefined,
    colour: component !== undefined && /color/.test(kinds[component] ?? ""),
    vector: component !== undefined && VECTOR_KINDS.test(kinds[component] ?? ""),
  };
}

function place(fields: Fields, space: readonly number[], steps: readonly number[][] | undefined): Placement {
  const units = (key: string) => fields.get(key)?.match(/"[^"]*"/g) ?? [];
  const millimetres = (unit = "") => unitMillimetres(unit.slice(1, -1)) ?? 1;
  if (steps !== undefined) {
    const toWorld = (vector: readonly number[]) =>
      scaled(times(spaceToLps(fields), vector), millimetres(units("space units")[0]));
    return placeByAxes(steps.map(toWorld), toWorld(vectors(fields, "space origin")?.[0] ?? [0, 0, 0]));
  }
  const perAxis = (key: string) =>
    space.map((axis) => (fields.numbers(key)?.[axis] ?? Number.NaN) * millimetres(units("units")[axis]));
  const spacing = perAxis("spacings");
  const centres = (fields.get("centers") ?? fields.get("centerings"))?.split(/\s+/);
  const origin = perAxis("axis mins").map((min, j) => min + (centres?.[space[j]] === "node" ? 0 : spacing[j] / 2));
  return placeBySpacing(spacing, origin);
}

function locator(name: string, fields: Fields, type: VoxelType, start: number): [Locate, decoded: boolean] {
  const stated = fields.required("encoding").toLowerCase();
  const encoding = keyOf(ENCODINGS, stated);
  if (encoding === undefined) {
    const what = `NRRD's ${stated.replace(/^bz2$/, "bzip2")} encoding`;
    throw unsupported(name, what, "Save it as raw or gzip: unu save -f nrrd -e gzip -i IN -o OUT");
  }
  const skip = fields.number("byte skip") ?? 0;
  const locate: Locate = async (reading, file, length) => {
    let offset = start;
    let lines = fields.number("line skip") ?? 0;
    if (lines > 0) {
      for await (const { end } of headerLines(file, start)) {
        offset = end;
        if (--lines <= 0) break;
      }
    }
    if (encoding === "raw")
      return { source: file, offset: skip < 0 ? Math.max(offset, file.size - length) : offset + skip };
    if (skip < 0 || !Number.isInteger(skip)) throw unsupported(name, `a byte skip of ${skip} with ${encoding} data`);
    const source = await (encoding === "gzip"
      ? inflate(reading, { file, offset }, length, skip)
      : parseAscii(reading, file, offset + skip, type, length / typeBytes(type)));
    return { source, offset: 0 };
  };
  return [locate, encoding !== "raw"];
}

export async function read(file: ByteSource, reading: Reading): Promise<Parsed> {
  const { name } = file;
  const { fields, listed, end } = await readHeader(file);
  const stored = keyOf(TYPES, fields.required("type").toLowerCase().replace(/_t$/, ""));
  if (stored === undefined) throw unsupported(name, `voxels of type "${fields.get("type")}"`);
  const type = voxelType(stored);
  const sizes = fields.requiredNumbers("sizes", fields.requiredNumbers("dimension", 1)[0]);
  if (sizes.length > 16) throw fields.invalid("dimension", "at most 16");
  const { space, steps, frames, components, planar, colour, vector } = sortAxes(name, fields, sizes);
  const size = triple((j) => sizes[space[j]] ?? 1);
  const info: VolumeInfo = { ...place(fields, space, steps), size, frames, components, type };
  const dataFile = fields.get("data file");
  const [locate, decoded] = locator(name, fields, type, dataFile === undefined ? end : 0);
  const binary = keyOf(ENCODINGS, fields.required("encoding").toLowerCase()) !== "ascii" && typeBytes(type) > 1;
  const endian = binary ? fields.required("endian").toLowerCase() : "little";
  if (endian !== "little" && endian !== "big") throw fields.invalid("endian", "little or big");
  const frame = vectors(fields, "measurement frame") ?? [];
  const basis = triple((j) => times(spaceToLps(fields), frame[j] ?? IDENTITY_DIRECTION.slice(3 * j)));
  const parsed: Parsed = {
    info,
    vectorBasis: vector || (!colour && type.startsWith("float")) ? fromColumns(basis) : undefined,
    async load() {
      const length = volumeBytes(info);
      const { source, offset } = await (dataFile === undefined
        ? locate(reading, file, length)
        : openDataFiles(reading, name, dataFileNames(name, dataFile, listed), length, locate, decoded));
      return rawVoxels(source, offset, info, { bigEndian: endian === "big", planar, stored: binary ? stored : type });
    },
  };
  return withMarks(parsed, fields.get("voxwarp:="));
}

export const writer: Writer = {
  plan({ path, info, unit, compress }) {
    const { components, frames, spacing } = info;
    const perAxis = (component: unknown, space: readonly unknown[], time: unknown) =>
      [...(components > 1 ? [component] : []), ...space, ...(frames > 1 ? [time] : [])].join(" ");
    const vector = (values: readonly number[]) => `(${values.map((value) => tidy(value, 16)).join(",")})`;
    const steps = triple((j) => vector(axisStep(info, j)));
    const geometry =
      spacing.includes(null) && isUnplaced(info)
        ? [
            `spacings: ${perAxis(
              "nan",
              triple((j) => spacing[j] ?? "nan"),
              "nan",
            )}`,
          ]
        : [
            "space: left-posterior-superior",
            `space directions: ${perAxis("none", steps, "none")}`,
            `space origin: ${vector(info.origin)}`,
          ];
    const dataPath = /\.nhdr$/i.test(path) ? withEnding(path, compress ? ".raw.gz" : ".raw") : undefined;
    const sizes = perAxis(components, info.size, frames);
    const lines = [
      "NRRD0004",
      `type: ${TYPES[info.type][0]}`,
      `dimension: ${sizes.split(" ").length}`,
      `sizes: ${sizes}`,
      ...geometry,
      `kinds: ${perAxis("vector", ["domain", "domain", "domain"], "list")}`,
      "endian: little",
      `encoding: ${compress ? "gzip" : "raw"}`,
      `voxwarp:=${marksFor(info, unit)}`,
      dataPath === undefined ? "" : `data file: ./${baseName(dataPath)}`,
    ];
    return { header: encodeText(`${lines.join("\n")}\n`), dataPath, gzip: compress ? "voxels" : undefined };
  },
};
