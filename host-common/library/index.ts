// The library, in Node and in the browser. Everything exported here is a promise to its users.
export type { Message, Progress, RunOptions } from "../engine/job.js";
export { type ErrorCode, VoxwarpError } from "../errors.js";
export * from "../library/blockmatch/index.js";
export * from "../library/dicom-reg/index.js";
export * from "../library/dvc/index.js";
export * from "../library/fields/index.js";
export * from "../library/graphcut/index.js";
export * from "../library/selftest/index.js";
export * from "../library/synth/index.js";
export * from "../library/volumes/index.js";
export type { VolumeData } from "../memory-volume.js";
export type { Geometry, Vector3, VolumeInfo, VoxelType } from "../volume.js";
