// VAPET: a text header that ends in a form feed, then voxels. Lengths are in centimetres.

import { statedSpacing, UNPLACED } from "../axes.js";
import { tidy } from "../rounding.js";
import { decodeNarrow } from "../text/decode.js";
import { triple } from "../vectors.js";
import type { VolumeInfo, VoxelType } from "../volume.js";
import { encodeText, readUpTo, unsupported } from "./io/bytes.js";
import { rawVoxels, typeBytes } from "./io/raw-voxels.js";
import type { Parsed } from "./io/reading.js";
import type { ByteSource } from "./io/storage.js";
import { Fields, keyOf } from "./io/text-header.js";
import { marksFor, splitFourthAxis, withMarks } from "./marks.js";
import { lostPlacement, type Writer } from "./plan.js";

const BLOCK_BYTES = 512;
/** `datatype`, then `data`. */
const TYPES: Readonly<Record<VoxelType, readonly string[]>> = {
  uint8: ["u1"],
  int8: ["i1"],
  uint16: ["u2"],
  int16: ["i2"],
  uint32: ["u4"],
  int32: ["i4"],
  float32: ["f4"],
  float64: ["f8"],
};

async function readFields(file: ByteSource, length: number): Promise<Fields> {
  const bytes = await readUpTo(file, 0, Math.min(length, 2 ** 20));
  const fields = new Fields(file.name);
  for (const line of decodeNarrow(bytes)
    .split("\f")[0]
    .split(/[\r\n]/)) {
    const [key, ...value] = line.split(";")[0].replaceAll("\0", "").split("=");
    if (value.length > 0) fields.set(key, value.join("="));
  }
  return fields;
}

export async function read(file: ByteSource): Promise<Parsed> {
  const first = await readFields(file, BLOCK_BYTES);
  const headerBytes = first.number("hdrsz") ?? BLOCK_BYTES;
  if (!Number.isInteger(headerBytes) || headerBytes < 32) throw first.invalid("hdrsz", "the header's length in bytes");
  const fields = await readFields(file, headerBytes);
  const code = fields.required("datatype").slice(0, 1).toLowerCase() + fields.requiredNumbers("data", 1)[0];
  const type = keyOf(TYPES, code);
  if (type === undefined) throw unsupported(file.name, `voxels of datatype ${code[0]} in ${code.slice(1)} bytes`);
  const stated = fields.requiredNumbers("size");
  const rank = fields.number("rank") ?? stated.length;
  if (![2, 3, 4].includes(rank) || stated.length < rank) throw fields.invalid("size", "2 to 4 numbers, as rank says");
  const sizes = stated.slice(0, rank);
  const marks = fields.get("voxwarp");
  const info: VolumeInfo = {
    ...UNPLACED,
    ...splitFourthAxis(sizes[3] ?? 1, marks, sizes[3] === 3 && type.startsWith("float") ? 3 : 1),
    size: triple((j) => sizes[j] ?? 1),
    spacing: triple((j) => statedSpacing(fields.numbers("cmpix")?.[j], 10)),
    type,
  };
  const layout = { bigEndian: fields.number("xdr") === 1, planar: true };
  return withMarks({ info, vectorUnit: "cm", load: async () => rawVoxels(file, headerBytes, info, layout) }, marks);
}

export const writer: Writer = {
  unit: "cm",
  plan({ info, unit }) {
    const outer = info.frames * info.components;
    const perAxis = (space: readonly number[], fourth: number) => [...space, ...(outer > 1 ? [fourth] : [])].join(" ");
    const centimetres = info.spacing.map((step) => tidy((step ?? 0) / 10));
    const text = (length: number, min: number | string, max: number | string) =>
      [
        "vaphdr",
        `hdrsz=${length}`,
        `rank=${outer > 1 ? 4 : 3}`,
        `size=${perAxis(info.size, outer)}`,
        `cmpix=${perAxis(centimetres, 1)}`,
        `datatype=${info.type[0]}`,
        `data=${typeBytes(info.type)}`,
        `min=${min}`,
        `max=${max}`,
        "xdr=1",
        `voxwarp=${marksFor(info, unit, ["components", "origin", "direction"])}`,
        "",
      ].join("\n");
    const widest = "0".repeat(25);
    const length = BLOCK_BYTES * Math.ceil((text(9999, widest, widest).length + 1) / BLOCK_BYTES);
    const header = (min: number, max: number) => encodeText(`${text(length, min, max).padEnd(length - 1)}\f`);
    return { header: header(0, 0), finalHeader: header, bigEndian: true, planar: true, lost: lostPlacement(info) };
  },
};
