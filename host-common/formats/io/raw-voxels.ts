// Boxes of voxels that lie uncompressed in a ByteSource.
import {
  VOXEL_ARRAYS,
  type VolumeInfo,
  type VoxelArray,
  type VoxelType,
  viewBytes,
  viewValues,
  volumeBytes,
  voxelBytes,
  voxelCount,
} from "../../volume.js";
import { CHUNK_BYTES, requireRange, swapBytes } from "./bytes.js";
import type { ReadBox } from "./reading.js";
import type { ByteSource } from "./storage.js";

export type Shape = Pick<VolumeInfo, "size" | "frames" | "components" | "type">;

export interface Layout {
  readonly bigEndian?: boolean;
  /** The component is the outermost index, beyond time. */
  readonly planar?: boolean;
  /** The file's type, where it may differ from the volume's. */
  readonly stored?: StoredType;
}

export type StoredType = VoxelType | "int64" | "uint64";

/** The core has no 64-bit integers, so they are read as float64, which is exact up to 2^53. */
export function voxelType(stored: StoredType): VoxelType {
  return stored === "int64" || stored === "uint64" ? "float64" : stored;
}

function integersToFloats(values: VoxelArray, signed: boolean): void {
  const words = viewValues(viewBytes(values), "uint32");
  for (let i = 0; i < values.length; i++)
    values[i] = (signed ? words[2 * i + 1] | 0 : words[2 * i + 1]) * 2 ** 32 + words[2 * i];
}

/** Up to this many unwanted bytes between rows cost less to read and drop than another read does. */
const GAP_BYTES = 8192;
/** Values that are converted at a time, so that a large box needs no large copy. */
const BATCH_VALUES = 2 ** 20;

export function typeBytes(type: VoxelType): number {
  return VOXEL_ARRAYS[type].BYTES_PER_ELEMENT;
}

function packedVoxels(source: ByteSource, offset: number, shape: Shape): ReadBox {
  const step = voxelBytes(shape);
  const [width, height, depth] = shape.size;
  const stride = width * step;
  let spare: Uint8Array | undefined;

  async function readRows(from: number, run: number, into: Uint8Array): Promise<void> {
    const rowsAtOnce = stride - run > GAP_BYTES ? 1 : Math.floor(CHUNK_BYTES / 4 / stride);
    if (rowsAtOnce <= 1) {
      for (let to = 0; to < into.length; to += run, from += stride)
        await source.read(from, into.subarray(to, to + run));
      return;
    }
    const buffer = spare ?? new Uint8Array(CHUNK_BYTES / 4 + 8);
    spare = undefined;
    for (let to = 0; to < into.length; to += rowsAtOnce * run, from += rowsAtOnce * stride) {
      const rows = Math.min(rowsAtOnce, (into.length - to) / run);
      // Engines copy to shared memory byte by byte unless both sides are aligned alike.
      const lead = (into.byteOffset + to) % 8;
      await source.read(from, buffer.subarray(lead, lead + (rows - 1) * stride + run));
      for (let j = 1; j < rows; j++) buffer.copyWithin(lead + j * run, lead + j * stride, lead + j * stride + run);
      into.set(buffer.subarray(lead, lead + rows * run), to);
    }
    spare = buffer;
  }

  return async ({ start: [x, y, z], size: [nx, ny, nz] }, frame, into) => {
    const first = offset + ((frame * depth + z) * height + y) * stride + x * step;
    if (nx === width && ny === height) return source.read(first, into);
    const plane = nx * ny * step;
    for (let k = 0; k < nz; k++) {
      const [from, to] = [first + k * height * stride, into.subarray(k * plane, (k + 1) * plane)];
      await (nx === width ? source.read(from, to) : readRows(from, nx * step, to));
    }
  };
}

/** Lets `read` fill an array of its own, a few slices at a time, when the caller's is unaligned or needs converting. */
export function inBatches(
  shape: Shape,
  fill: (box: Parameters<ReadBox>[0], frame: number, values: VoxelArray) => Promise<void>,
): ReadBox {
  return async ({ start: [x, y, z], size: [nx, ny, nz] }, frame, into) => {
    const plane = nx * ny * voxelBytes(shape);
    const slices = Math.max(1, Math.floor(BATCH_VALUES / (nx * ny * shape.components)));
    for (let k = 0; k < nz; k += slices) {
      const part = into.subarray(k * plane, (k + slices) * plane);
      const aligned = part.byteOffset % typeBytes(shape.type) === 0 ? part : new Uint8Array(part.length);
      await fill({ start: [x, y, z + k], size: [nx, ny, part.length / plane] }, frame, viewValues(aligned, shape.type));
      if (aligned !== part) part.set(aligned);
    }
  };
}

/** Whole planes of each component, one after another, as voxels. */
export function interleave(planes: Uint8Array, type: VoxelType, components: number): Uint8Array {
  const from = viewValues(planes, type);
  const values = new VOXEL_ARRAYS[type](from.length);
  for (let c = 0; c < components; c++) {
    scatter(from.subarray((c * from.length) / components, ((c + 1) * from.length) / components), values, c, components);
  }
  return viewBytes(values);
}

function scatter(plane: VoxelArray, values: VoxelArray, component: number, components: number): void {
  for (let i = 0, to = component; i < plane.length; i++, to += components) values[to] = plane[i];
}

/** Gathers components that `read` gives as scalar frames: all the frames of the first, then of the second. */
export function interleaved(read: ReadBox, shape: Shape): ReadBox {
  const { components, frames, type } = shape;
  return inBatches(shape, async (box, frame, values) => {
    const plane = new VOXEL_ARRAYS[type](voxelCount(box.size));
    for (let c = 0; c < components; c++) {
      await read(box, c * frames + frame, viewBytes(plane));
      scatter(plane, values, c, components);
    }
  });
}

export function rawVoxels(source: ByteSource, offset: number, shape: Shape, layout: Layout = {}): ReadBox {
  requireRange(source, offset, volumeBytes(shape));
  if (layout.planar && shape.components > 1) {
    const planes = { ...shape, components: 1, frames: shape.frames * shape.components };
    return interleaved(rawVoxels(source, offset, planes, layout), shape);
  }
  const read = packedVoxels(source, offset, shape);
  const { bigEndian, stored = shape.type } = layout;
  if (stored === shape.type && (!bigEndian || typeBytes(stored) === 1)) return read;
  return inBatches(shape, async (box, frame, values) => {
    await read(box, frame, viewBytes(values));
    if (bigEndian) swapBytes(viewBytes(values), values.BYTES_PER_ELEMENT);
    if (stored !== shape.type) integersToFloats(values, stored === "int64");
  });
}
