export * from "../host-common/library/index.js";
export { type SlurmOptions, type Submission, submitStudy } from "./slurm/submit.js";
export * from "./synth/index.js";
