// The library. Everything exported here is a promise to its users.
export type { Message, Progress, RunOptions } from "../host-common/engine/job.js";
export { type ErrorCode, VoxwarpError } from "../host-common/errors.js";
export type { VolumeData } from "../host-common/memory-volume.js";
export type { Geometry, Vector3, VolumeInfo, VoxelType } from "../host-common/volume.js";
export * from "./blockmatch/index.js";
export * from "./dicom-reg/index.js";
export * from "./dvc/index.js";
export * from "./fields/index.js";
export * from "./graphcut/index.js";
export * from "./synth/index.js";
export * from "./volumes/index.js";
