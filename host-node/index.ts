export * from "../host-common/library/index.js";
export * from "./synth/index.js";
