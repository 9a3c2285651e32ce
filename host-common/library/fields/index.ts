export type { Inconsistency, InverseReport } from "../../jobs/fields/algebra.js";
export type { DerivativeReport, FieldQuantity } from "../../jobs/fields/derivatives.js";
export type { FieldOptions } from "../../jobs/fields/field-volume.js";
export type { InterpolatorName, WarpReport } from "../../jobs/fields/warp.js";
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
