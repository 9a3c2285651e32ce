// MetaImage: .mha, or .mhd with its data files; raw, zlib or ASCII.

import { placeBySpacing } from "../axes.js";
import { column, fromColumns, triple } from "../vectors.js";
import { IDENTITY_DIRECTION, type VolumeInfo, volumeBytes } from "../volume.js";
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
  uint8: ["MET_UCHAR"],
  int8: ["MET_CHAR"],
  uint16: ["MET_USHORT"],
  int16: ["MET_SHORT"],
  uint32: ["MET_UINT", "MET_ULONG"],
  int32: ["MET_INT", "MET_LONG"],
  uint64: ["MET_ULONG_LONG"],
  int64: ["MET_LONG_LONG"],
  float32: ["MET_FLOAT"],
  float64: ["MET_DOUBLE"],
};

/** What follows the sign, without quotes or a comment. A file's name may hold a #. */
function bareValue(line: string, sign: number): string {
  const value = line.slice(sign + 1);
  return (/^ElementDataFile/i.test(line) ? value : value.replace(/\s#.*/, "")).trim().replace(/^"(.*)"$/, "$1");
}

/** ElementDataFile is the last field. Voxels or a list of files may follow it. */
async function readHeader(file: ByteSource) {
  const fields = new Fields(file.name);
  const listed: string[] = [];
  let end = file.size;
  for await (const line of headerLines(file)) {
    const sign = line.text.indexOf("=");
    if (fields.get("ElementDataFile") !== undefined) listed.push(line.text);
    else if (sign > 0) fields.set(line.text.slice(0, sign), bareValue(line.text, sign));
    if (fields.get("ElementDataFile")?.toUpperCase() === "LOCAL") {
      end = line.end;
      break;
    }
  }
  return { fields, listed: listed.filter((name) => name !== ""), end };
}

function describe(name: string, fields: Fields): { info: VolumeInfo; stored: StoredType } {
  const object = fields.get("ObjectType") ?? "Image";
  if (object.toLowerCase() !== "image")
    throw unsupported(name, `a MetaIO object of type "${object.slice(0, 40)}"`, "Give an image.");
  const stated = fields.required("ElementType");
  const stored = keyOf(TYPES, stated.toUpperCase().replace(/_ARRAY$/, ""));
  if (stored === undefined) throw unsupported(name, `voxels of type ${stated}`);
  const [rank] = fields.requiredNumbers("NDims", 1);
  if (![2, 3, 4].includes(rank)) throw unsupported(name, `an image of ${rank} dimensions`);
  const sizes = fields.requiredNumbers("DimSize", rank);
  const first = (count: number, ...keys: string[]) => keys.map((key) => fields.numbers(key, count)).find(Boolean);
  const matrix = first(rank * rank, "TransformMatrix", "Rotation", "Orientation");
  const axes = triple((j) => triple((i) => (matrix && i < rank && j < rank ? matrix[rank * j + i] : +(i === j))));
  const slope = fields.number("ElementToIntensityFunctionSlope") || 1;
  const intercept = fields.number("ElementToIntensityFunctionOffset") || 0;
  const info = {
    ...placeBySpacing(
      first(rank, "ElementSpacing") ?? first(rank, "ElementSize") ?? [],
      first(rank, "Offset", "Origin", "Position"),
      matrix?.some((value) => value !== 0) ? fromColumns(axes) : IDENTITY_DIRECTION,
    ),
    size: triple((j) => sizes[j] ?? 1),
    frames: sizes[3] ?? 1,
    components: fields.number("ElementNumberOfChannels") ?? 1,
    type: voxelType(stored),
    rescale: slope === 1 && intercept === 0 ? undefined : { slope, intercept },
  };
  return { info, stored };
}

export async function read(file: ByteSource, reading: Reading): Promise<Parsed> {
  const { name } = file;
  const { fields, listed, end } = await readHeader(file);
  const { info, stored } = describe(name, fields);
  const isSet = (key: string, otherwise = "False") => /^[t1]/i.test(fields.get(key) ?? otherwise);
  const dataFile = fields.required("ElementDataFile");
  const local = dataFile.toUpperCase() === "LOCAL";
  const [compressed, ascii] = [isSet("CompressedData"), !isSet("BinaryData", "True")];
  const skip = fields.number("HeaderSize") ?? 0;
  const start = skip > 0 ? skip : local ? end : 0;
  const locate: Locate = async (owner, data, length) => {
    if (compressed) return { source: await inflate(owner, { file: data, offset: start }, length), offset: 0 };
    if (!ascii) return { source: data, offset: skip < 0 ? Math.max(start, data.size - length) : start };
    return { source: await parseAscii(owner, data, start, info.type, length / typeBytes(info.type)), offset: 0 };
  };
  async function load() {
    const length = volumeBytes(info);
    const { source, offset } = await (local
      ? locate(reading, file, length)
      : openDataFiles(reading, name, dataFileNames(name, dataFile, listed), length, locate, compressed || ascii));
    const bigEndian = !ascii && (isSet("BinaryDataByteOrderMSB") || isSet("ElementByteOrderMSB"));
    return rawVoxels(source, offset, info, { bigEndian, stored: ascii ? info.type : stored });
  }
  return withMarks({ info, load }, fields.get("Comment"));
}

export const writer: Writer = {
  plan({ path, info, unit }) {
    const series = info.frames > 1;
    const perAxis = (space: readonly number[], time: number) => [...space, ...(series ? [time] : [])].join(" ");
    const matrix = [...triple((j) => perAxis(column(info.direction, j), 0)), ...(series ? ["0 0 0 1"] : [])];
    const dataPath = /\.mhd$/i.test(path) ? withEnding(path, ".raw") : undefined;
    const spacing = info.spacing.map((step) => step ?? 1);
    const lines = [
      "ObjectType = Image",
      `NDims = ${series ? 4 : 3}`,
      `Comment = ${marksFor(info, unit)}`,
      "BinaryData = True",
      "BinaryDataByteOrderMSB = False",
      "CompressedData = False",
      `TransformMatrix = ${matrix.join(" ")}`,
      `Offset = ${perAxis(info.origin, 0)}`,
      info.spacing.some((step) => step !== null) && `ElementSpacing = ${perAxis(spacing, 1)}`,
      `DimSize = ${perAxis(info.size, info.frames)}`,
      info.components > 1 && `ElementNumberOfChannels = ${info.components}`,
      `ElementType = ${TYPES[info.type][0]}`,
      `ElementDataFile = ${dataPath === undefined ? "LOCAL" : baseName(dataPath)}`,
    ];
    return { header: encodeText(`${lines.filter(Boolean).join("\n")}\n`), dataPath };
  },
};
