export type { NodalMap } from "../../jobs/dvc/nodal-map.js";
export type { DvcSummary } from "../../jobs/dvc/summary.js";
export type { DvcResult } from "./batch.js";
export { demo } from "./demo.js";
export { type DvcOptions, dvc } from "./dvc.js";
export { strain } from "./strain.js";
export { dvcStudy, type StudyOptions, type StudyResult } from "./study.js";
