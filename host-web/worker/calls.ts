// Every function exported here becomes a method of the page's connection.
export * from "../../host-common/library/index.js";
export { findStudyImages } from "./find-images.js";
export { previewResidual, previewVolume, readHeader } from "./preview.js";
export { zipFolder } from "./zip.js";
