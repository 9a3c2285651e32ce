import {
  Derivative,
  FieldInput,
  FieldNote,
  FieldOperation,
  FieldSetting,
  Stencil,
} from "../../../assembly/field/contract.js";
import { SCALAR_TYPES } from "../../engine/engine.js";
import { VoxwarpError } from "../../errors.js";
import { choose } from "../../text/choices.js";
import { type Volume, voxelCount } from "../../volume.js";
import { type FieldPlan, planEachStep } from "./field-job.js";
import { geometryOf } from "./grids.js";

const QUANTITIES = {
  jacobian: [Derivative.Jacobian, 1],
  divergence: [Derivative.Divergence, 1],
  curl: [Derivative.Curl, 3],
  "circulation-density": [Derivative.CirculationDensity, 1],
  "small-strain": [Derivative.SmallStrain, 6],
  "green-lagrange-strain": [Derivative.GreenLagrangeStrain, 6],
} as const;
const STENCILS = { second: Stencil.Second, fourth: Stencil.Fourth, geometric: Stencil.Geometric } as const;
const TYPES = { float32: "float32", float64: "float64" } as const;

/** A strain has the six tensor components xx, yy, zz, xy, yz, xz, in world axes. */
export type FieldQuantity = keyof typeof QUANTITIES;

export interface DerivativeOptions {
  /** Default: `second`. `geometric`, the change in volume of the grid's cells, is for the Jacobian only. */
  readonly stencil?: keyof typeof STENCILS;
  /** For a strain: its three principal values, largest first, in place of its components. */
  readonly principal?: boolean;
  /** How the result is stored. It is computed in float32, the default. */
  readonly type?: keyof typeof TYPES;
}

/** Over all voxels, components and steps. */
export interface DerivativeReport {
  readonly min: number;
  readonly max: number;
  readonly mean: number;
  /** For the Jacobian: the voxels at which it is not positive. */
  readonly folded?: number;
}

export function chooseStencil(name: DerivativeOptions["stencil"] = "second"): Stencil {
  return choose<Stencil>("--stencil", name, STENCILS, { 2: Stencil.Second, 4: Stencil.Fourth });
}

export function planDerivative(
  field: Volume,
  quantity: FieldQuantity,
  options: DerivativeOptions = {},
): FieldPlan<DerivativeReport> {
  const [derivative, count] = choose<readonly [Derivative, number]>("quantity", quantity, QUANTITIES);
  const stencil = chooseStencil(options.stencil);
  const type = choose("--type", options.type ?? "float32", TYPES);
  const isJacobian = derivative === Derivative.Jacobian;
  if (stencil === Stencil.Geometric && !isJacobian) {
    throw new VoxwarpError("settings", "--stencil", "geometric is for the Jacobian only", "Choose second or fourth.");
  }
  if (options.principal && count !== 6) {
    throw new VoxwarpError("settings", "--principal", "only a strain has principal values", "Leave it out.");
  }
  const components = options.principal ? 3 : count;
  const settings = {
    [FieldSetting.Choice]: derivative,
    [FieldSetting.Stencil]: stencil,
    [FieldSetting.Type]: SCALAR_TYPES[type],
    [FieldSetting.Principal]: Number(options.principal ?? false),
  };
  return planEachStep(
    {
      operation: FieldOperation.Differentiate,
      stage: "differentiating",
      settings,
      inputs: { [FieldInput.Field]: field },
    },
    { ...geometryOf(field), components, type },
    (notes) => ({
      min: Math.min(...notes.values(FieldNote.Range, 0)),
      max: notes.max(FieldNote.Range, 1),
      mean: notes.sum(FieldNote.Range, 2) / (voxelCount(field.size) * components * field.frames),
      ...(isJacobian && { folded: notes.sum(FieldNote.Range, 3) }),
    }),
  );
}
