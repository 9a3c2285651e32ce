export type { DumpSettings } from "../../host-common/formats/dicom-dataset/dump.js";
export type { ImageReference, MatrixType } from "../../host-common/jobs/dicom-reg/settings.js";
export type { DicomRegResult } from "../../host-common/jobs/dicom-reg/write.js";
export { type DicomRegOptions, dumpDicom, writeDicomReg } from "./dicom-reg.js";
