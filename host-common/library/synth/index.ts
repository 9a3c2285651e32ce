export type { JacobianConversion } from "../../jobs/synth/jacobians.js";
export type { SynthReport } from "../../jobs/synth/synthesize.js";
export {
  applyMask,
  dilateMask,
  drawPolarCoordinates,
  drawSineField,
  drawSlice,
  drawSphere,
  scaleImage,
} from "./draw.js";
export { averageJacobians, convertJacobian, redistributeVolumeChange } from "./jacobians.js";
export {
  measureCentreOfMass,
  measureEntropy,
  measureMutualInformation,
  measureOverlap,
  measureRobustMean,
  measureShape,
  measureVolumeChange,
} from "./measure.js";
export { exportPredict, importPredict, predictTargetVolume } from "./predict.js";
export { simulatrophyMask } from "./simulatrophy.js";
export { type SynthOptions, synthesizeField } from "./synthesize.js";
