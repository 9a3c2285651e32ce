// Masking, scaling, dilation and the test field.
import { Kernel, Operation } from "../../../assembly/synth/contract.js";
import { checkInfo } from "../../formats/limits.js";
import { choose, requireSetting } from "../../text/choices.js";
import type { Geometry, Vector3, Volume } from "../../volume.js";
import type { FieldPlan } from "../fields/field-job.js";
import { gridInput, statesSpacing } from "../fields/grids.js";
import { regridded } from "../fields/reshape.js";
import { companion, infoOn, planJob, requireImage, requireOneStep } from "./synth-job.js";

const KERNELS = { ball: Kernel.Ball, box: Kernel.Box, cross: Kernel.Cross } as const;
const INTERPOLATORS = { linear: 0, nearest: 1 } as const;
const MAX_RADIUS = 2000;

export interface ScaleSettings {
  /** Voxels along each axis. The field of view stays the same. */
  readonly size: number | Vector3;
  /** `linear`, the default, smooths against aliasing where it shrinks. `nearest` keeps labels. */
  readonly interpolator?: keyof typeof INTERPOLATORS;
  /** Of a Gaussian blur before scaling, in millimetres. Default: none. */
  readonly sigma?: number;
}

export interface DilateSettings {
  /** In voxels. */
  readonly radius: number;
  /** Default: `ball`. */
  readonly kernel?: keyof typeof KERNELS;
}

export function requireSigma(sigma: number, { size, spacing }: Geometry): void {
  const longest = Math.max(...size.map((count, axis) => count * (spacing[axis] ?? 1)));
  requireSetting(sigma >= 0 && sigma <= longest, "--sigma", sigma, `a length from 0 to the image's own, ${longest}`);
}

export function planScaling(image: Volume, { size, interpolator = "linear", sigma = 0 }: ScaleSettings): FieldPlan {
  if (image.components !== 3) requireImage(image, "an image to scale");
  requireSetting(size !== undefined, "--size", size, "the number of voxels");
  requireSigma(sigma, image);
  const grid = regridded(requireOneStep(image), { size });
  checkInfo("--size", infoOn(grid, image.components));
  const settings = [sigma, choose<number>("--interpolator", interpolator, INTERPOLATORS)];
  const job = { operation: Operation.Scale, stage: "scaling", settings, inputs: [image, undefined, gridInput(grid)] };
  const placed = statesSpacing(image) ? grid : { ...image, size: grid.size };
  return planJob(job, infoOn(placed, image.components));
}

export function planMasking(image: Volume, mask: Volume, outside = 0): FieldPlan {
  requireSetting(Number.isFinite(Math.fround(outside)), "--outside", outside, "a number");
  const inputs = [requireOneStep(image), companion(mask, image)];
  const job = { operation: Operation.ApplyMask, stage: "masking", settings: [outside], inputs };
  return planJob(job, infoOn(image, image.components));
}

/** Labels the region and what it gains. Without a radius, it gains everything. */
export function planDilation(
  mask: Volume,
  { radius, kernel = "ball" }: Partial<DilateSettings>,
  labels: readonly [inside: number, rim: number],
): FieldPlan {
  const valid = radius === undefined || (Number.isInteger(radius) && radius >= 0 && radius <= MAX_RADIUS);
  requireSetting(valid, "--radius", radius, `a whole number of voxels from 0 to ${MAX_RADIUS}`);
  const settings = [radius ?? -1, choose<Kernel>("--kernel", kernel, KERNELS), ...labels];
  const job = { operation: Operation.Dilate, stage: "dilating", settings, inputs: [requireImage(mask, "a mask")] };
  return planJob(job, infoOn(mask, 1, "uint8"));
}

export function planSineField(grid: Geometry): FieldPlan {
  return planJob({ operation: Operation.SineField, stage: "drawing", inputs: [gridInput(grid)] }, infoOn(grid, 3));
}
