export type { ElastixParameters } from "../../host-common/formats/elastix-parameters.js";
export type { PointList } from "../../host-common/formats/elastix-points.js";
export type { VolumeFile } from "../../host-common/formats/open.js";
export type { VolumeDescription } from "../../host-common/jobs/voxels/describe.js";
export { type ConvertOptions, convertVolume, describeVolume, readVolume } from "./commands.js";
export type { VolumeInput } from "./open.js";
export { readAffine, readElastixParameters, readPoints, writeElastixParameters, writePoints } from "./transforms.js";
