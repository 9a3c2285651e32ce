// Conversions and averages of Jacobian maps.
import { Conversion, Operation } from "../../../assembly/synth/contract.js";
import { VoxwarpError } from "../../errors.js";
import { choose, requireSetting } from "../../text/choices.js";
import type { Volume } from "../../volume.js";
import { chooseStencil, type DerivativeOptions } from "../fields/derivatives.js";
import type { FieldPlan } from "../fields/field-job.js";
import { requireSameGrid } from "../fields/grids.js";
import { companion, infoOn, planJob, requireImage, requireOneStep } from "./synth-job.js";

const CONVERSIONS = {
  "to-volume-change": Conversion.ToVolumeChange,
  "from-volume-change": Conversion.ToJacobian,
  "to-atrophy": Conversion.ToAtrophy,
  floor: Conversion.Floor,
} as const;

/** A volume change is J - 1 for growth and 1 - 1/J for shrinkage. An atrophy map is 1 - J. */
export type JacobianConversion = keyof typeof CONVERSIONS;

export interface FloorSettings {
  /** Jacobians under this are raised to it. Default: 1e-5. */
  readonly floor?: number;
}

function floorOf({ floor = 1e-5 }: FloorSettings): number {
  requireSetting(floor >= 1e-30 && floor <= 1e30, "--floor", floor, "a positive number");
  return floor;
}

export function planConversion(image: Volume, conversion: JacobianConversion, settings: FloorSettings): FieldPlan {
  const values = [choose<Conversion>("conversion", conversion, CONVERSIONS), floorOf(settings)];
  const inputs = [requireImage(image, "a map of Jacobians or volume changes")];
  return planJob({ operation: Operation.Convert, stage: "converting", settings: values, inputs }, infoOn(image));
}

export function planRedistribution(jacobian: Volume, mask: Volume): FieldPlan {
  const inputs = [requireImage(jacobian, "a Jacobian map"), companion(mask, jacobian)];
  return planJob({ operation: Operation.Redistribute, stage: "redistributing", inputs }, infoOn(jacobian));
}

/** Each input is a Jacobian map or a field. */
export function planAverage(
  inputs: readonly Volume[],
  settings: FloorSettings & Pick<DerivativeOptions, "stencil">,
): FieldPlan {
  if (inputs.length === 0)
    throw new VoxwarpError("settings", "", "There is nothing to average", "Give one input or more.");
  for (const input of inputs) requireSameGrid(requireOneStep(input), inputs[0]);
  const values = [inputs.length, floorOf(settings), chooseStencil(settings.stencil)];
  return planJob({ operation: Operation.Average, stage: "averaging", settings: values, inputs }, infoOn(inputs[0]));
}
