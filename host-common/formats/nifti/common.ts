// What NIfTI inherits from Analyze 7.5: type codes, dimensions, and the header's layout.

import { triple } from "../../vectors.js";
import { type VolumeInfo, volumeBytes } from "../../volume.js";
import { damaged, dataView, encodeText, readUpTo, unsupported } from "../io/bytes.js";
import { inflate, isGzip } from "../io/decoding.js";
import { type Layout, rawVoxels, type StoredType, typeBytes, voxelType } from "../io/raw-voxels.js";
import type { ReadBox, Reading } from "../io/reading.js";
import type { ByteSource } from "../io/storage.js";
import { keyOf } from "../io/text-header.js";
import { cannotHold } from "../plan.js";

export const HEADER_BYTES = 348;
/** Byte offsets in the header. */
export const AT = { dim: 40, datatype: 70, pixdim: 76, voxOffset: 108, slope: 112, descrip: 148 } as const;

const TYPE_CODES: Readonly<Record<StoredType, readonly number[]>> = {
  uint8: [2, 128, 2304],
  int8: [256],
  uint16: [512],
  int16: [4],
  uint32: [768],
  int32: [8],
  uint64: [1280],
  int64: [1024],
  float32: [16],
  float64: [64],
};
/** RGB and RGBA, whose values are interleaved. */
const COLOURS: Readonly<Record<number, number>> = { 128: 3, 2304: 4 };

/** `dim` starts with the rank. */
export function shapeOf(name: string, dim: readonly number[], code: number, bigEndian: boolean) {
  const stored = keyOf(TYPE_CODES, code);
  if (stored === undefined)
    throw unsupported(name, `voxels of datatype ${code}`, "Save it with a real or integer type.");
  if (!(dim[0] >= 1 && dim[0] <= 7)) throw damaged(name, `its header states ${dim[0]} dimensions`);
  const length = (axis: number) => (axis > dim[0] || (axis > 3 && dim[axis] === 0) ? 1 : dim[axis]);
  const colours = COLOURS[code] ?? 1;
  if (length(6) * length(7) !== 1 || (colours > 1 && length(5) !== 1))
    throw unsupported(name, "more than five dimensions");
  return {
    shape: {
      size: triple((j) => length(j + 1)),
      frames: length(4),
      components: length(5) * colours,
      type: voxelType(stored),
    },
    layout: { bigEndian, stored, planar: colours === 1 },
  };
}

export function rescaleOf(slope: number, intercept: number): VolumeInfo["rescale"] {
  const shift = Number.isFinite(intercept) ? intercept : 0;
  return !slope || !Number.isFinite(slope) || (slope === 1 && shift === 0) ? undefined : { slope, intercept: shift };
}

/** The voxels of a file that may be gzipped. */
export async function loadVoxels(
  reading: Reading,
  file: ByteSource,
  offset: number,
  info: VolumeInfo,
  layout: Layout,
): Promise<ReadBox> {
  const length = volumeBytes(info);
  if (!Number.isSafeInteger(offset) || offset < 0)
    throw damaged(file.name, `its voxels are said to start at ${offset}`);
  // Raw voxels may start with gzip's signature by chance, but then the file has just their length.
  if (!isGzip(await readUpTo(file, 0, 2)) || (file.size === offset + length && !/\.gz$/i.test(file.name))) {
    return rawVoxels(file, offset, info, layout);
  }
  return rawVoxels(await inflate(reading, { file }, length, offset), 0, info, layout);
}

/** A little-endian header with the fields that both formats share. `outer` holds the lengths after z. */
export function startHeader(path: string, format: string, info: VolumeInfo, outer: readonly number[], length: number) {
  const dim = [...info.size, ...outer];
  if (Math.max(...dim) > 32767) throw cannotHold(path, format, "more than 32767 voxels along an axis");
  const bytes = new Uint8Array(length);
  const view = dataView(bytes);
  const header = {
    bytes,
    shorts(at: number, ...values: readonly number[]): void {
      for (const [i, value] of values.entries()) view.setInt16(at + 2 * i, value, true);
    },
    floats(at: number, ...values: readonly number[]): void {
      for (const [i, value] of values.entries()) view.setFloat32(at + 4 * i, value, true);
    },
    text: (at: number, text: string) => bytes.set(encodeText(text), at),
  };
  header.shorts(0, HEADER_BYTES);
  header.text(38, "r");
  header.shorts(AT.dim, dim.length, ...dim, ...Array(7 - dim.length).fill(1));
  header.shorts(AT.datatype, TYPE_CODES[info.type][0], 8 * typeBytes(info.type));
  header.floats(AT.pixdim, 1, ...info.spacing.map((step) => step ?? 1), 1, 1, 1, 1);
  return header;
}
