import { formatByteSize } from "../byte-size.js";
import { VoxwarpError } from "../errors.js";
import { determinant } from "../vectors.js";
import { type VolumeInfo, volumeBytes, voxelBytes } from "../volume.js";
import { damaged } from "./io/bytes.js";

export const MAX_AXIS_VOXELS = 2 ** 20;
const MAX_COMPONENTS = 256;
const MAX_SLICE_BYTES = 2 ** 30;
const MAX_VOLUME_BYTES = 2 ** 38;

/** Refuses a header whose numbers are senseless or past the limits, before anything is sized by them. */
export function checkInfo(name: string, info: VolumeInfo): void {
  const { size, frames, components, rescale } = info;
  const counts = [...size, frames, components];
  const shape = `${size.join(" x ")} voxels of ${components} value(s) in ${frames} frame(s)`;
  if (!counts.every((count) => Number.isInteger(count) && count > 0)) throw damaged(name, `its header states ${shape}`);
  const limits: [boolean, string][] = [
    [Math.max(...counts) > MAX_AXIS_VOXELS, `${MAX_AXIS_VOXELS} along an axis`],
    [components > MAX_COMPONENTS, `${MAX_COMPONENTS} values in a voxel`],
    [size[0] * size[1] * voxelBytes(info) > MAX_SLICE_BYTES, `${formatByteSize(MAX_SLICE_BYTES)} in a slice`],
    [volumeBytes(info) > MAX_VOLUME_BYTES, `${formatByteSize(MAX_VOLUME_BYTES)} in a volume`],
  ];
  const passed = limits.find(([over]) => over)?.[1];
  if (passed !== undefined) {
    const remedy = "If that is its true size, crop or bin it with the program that made it.";
    throw new VoxwarpError("input", name, `its header states ${shape}, past the limit of ${passed}`, remedy);
  }
  const numbers = [...info.origin, ...info.direction, ...info.spacing, rescale?.slope, rescale?.intercept];
  if (!numbers.every((value) => Number.isFinite(value ?? 0)) || Math.abs(determinant(info.direction)) < 1e-3) {
    throw damaged(name, "the geometry or scaling in its header is degenerate or not a number");
  }
}
