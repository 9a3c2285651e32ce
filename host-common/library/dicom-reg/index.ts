export type { DumpSettings } from "../../formats/dicom-dataset/dump.js";
export type { ImageReference, MatrixType } from "../../jobs/dicom-reg/settings.js";
export type { DicomRegResult } from "../../jobs/dicom-reg/write.js";
export { type DicomRegOptions, dumpDicom, writeDicomReg } from "./dicom-reg.js";
