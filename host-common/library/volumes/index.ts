export type { ElastixParameters } from "../../formats/elastix-parameters.js";
export type { PointList } from "../../formats/elastix-points.js";
export type { VolumeFile } from "../../formats/open.js";
export type { VolumeDescription } from "../../jobs/voxels/describe.js";
export { type ConvertOptions, convertVolume, describeVolume, readVolume } from "./commands.js";
export type { VolumeInput } from "./open.js";
export { readAffine, readElastixParameters, readPoints, writeElastixParameters, writePoints } from "./transforms.js";
