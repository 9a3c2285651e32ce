export type { Inconsistency, InverseReport } from "../../host-common/jobs/fields/algebra.js";
export type { DerivativeReport, FieldQuantity } from "../../host-common/jobs/fields/derivatives.js";
export type { FieldOptions } from "../../host-common/jobs/fields/field-volume.js";
export type { InterpolatorName, WarpReport } from "../../host-common/jobs/fields/warp.js";
export {
  carryPoints,
  composeFields,
  decomposeField,
  deformationToDisplacement,
  differentiateField,
  displacementToDeformation,
  inverseConsistency,
  invertField,
  padField,
  regularizeField,
  resampleField,
} from "./operations.js";
export { type WarpOptions, warp } from "./warp.js";
