import { VoxwarpError } from "./errors.js";
import {
  IDENTITY_DIRECTION,
  VOXEL_ARRAYS,
  type Volume,
  type VolumeInfo,
  type VoxelArray,
  type VoxelType,
  voxelBytes,
  voxelCount,
} from "./volume.js";

/** Voxels in a typed array: components fastest, then x, y, z and time. Spacing is unknown unless given. */
export interface VolumeData extends Pick<VolumeInfo, "size">, Partial<Omit<VolumeInfo, "size" | "type">> {
  readonly data: VoxelArray;
  readonly name?: string;
}

function typeOf(data: VoxelArray): VoxelType | undefined {
  return (Object.keys(VOXEL_ARRAYS) as VoxelType[]).find((type) => data instanceof VOXEL_ARRAYS[type]);
}

/** Wraps the array without copying it. */
export function memoryVolume(source: VolumeData): Volume {
  const { data, size, frames = 1, components = 1, name = "the volume in memory" } = source;
  const type = typeOf(data);
  if (type === undefined) {
    throw new VoxwarpError("input", name, "its data is not a typed array of numbers", "Pass a Float32Array, say.");
  }
  const shape = [...size, frames, components];
  if (!shape.every((n) => Number.isInteger(n) && n > 0) || data.length !== voxelCount(size) * frames * components) {
    const problem = `${data.length} values don't fill ${size.join(" x ")} voxels of ${components} in ${frames} frame(s)`;
    throw new VoxwarpError("input", name, problem, "Correct its size, components or frames.");
  }
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const step = voxelBytes({ type, components });
  return {
    name,
    size,
    frames,
    components,
    type,
    spacing: source.spacing ?? [null, null, null],
    origin: source.origin ?? [0, 0, 0],
    direction: source.direction ?? IDENTITY_DIRECTION,
    rescale: source.rescale,
    async read(box, frame, into): Promise<void> {
      const [x, y, z] = box.start;
      const [nx, ny, nz] = box.size;
      const rowsAtOnce = nx === size[0] ? ny : 1;
      const run = nx * rowsAtOnce * step;
      for (let k = 0, to = 0; k < nz; k++) {
        for (let j = 0; j < ny; j += rowsAtOnce, to += run) {
          const from = (((frame * size[2] + z + k) * size[1] + y + j) * size[0] + x) * step;
          into.set(bytes.subarray(from, from + run), to);
        }
      }
    },
    async close(): Promise<void> {},
  };
}
