// What a registration takes besides its settings, and the checks on it.
import { GraphCutFailure, GraphCutInput } from "../../../assembly/graphcut/contract.js";
import { Failure } from "../../../assembly/runtime/contract.js";
import { outOfMemory } from "../../engine/engine.js";
import { VoxwarpError } from "../../errors.js";
import { hasAffineLastRow, invert, isIdentity, type Matrix4 } from "../../matrix.js";
import type { Vector3, Volume } from "../../volume.js";
import { requireScalar } from "../fields/algebra.js";
import { geometryOf, requireSameGrid } from "../fields/grids.js";

export interface RegistrationInputs {
  readonly fixed: readonly Volume[];
  readonly moving: readonly Volume[];
  readonly fixedMask?: Volume;
  readonly movingMask?: Volume;
  /** Fields are as `toField` gives them. */
  readonly initialField?: Volume;
  readonly constraintMask?: Volume;
  readonly constraintValues?: Volume;
  readonly regularizationMap?: Volume;
  /** From fixed to moving points. */
  readonly affine?: Matrix4;
  /** World millimetres. */
  readonly fixedLandmarks?: readonly Vector3[];
  readonly movingLandmarks?: readonly Vector3[];
}

function checkShape(volume: Volume, role: string, isField: boolean): void {
  if (!isField) requireScalar(volume, role);
  if (volume.frames === 1) return;
  const problem = `it has ${volume.frames} time steps, and ${role} has one`;
  throw new VoxwarpError("input", volume.name, problem, "Save the step that you want as a volume of its own.");
}

function refuse(problem: string, remedy: string): never {
  throw new VoxwarpError("settings", "", problem, remedy);
}

export function checkPairs(fixed: number, moving: number): void {
  if (fixed > 0 && fixed === moving) return;
  refuse(
    `There are ${fixed} fixed and ${moving} moving images`,
    "Give at least one pair, and a moving image (-m0, -m1, ...) for each fixed one (-f0, -f1, ...).",
  );
}

function checkLandmarks({ fixedLandmarks: fixed, movingLandmarks: moving }: RegistrationInputs): void {
  if (fixed === undefined && moving === undefined) return;
  if (fixed === undefined || moving === undefined) {
    const given = fixed === undefined ? "moving" : "fixed";
    refuse(`Only the ${given} landmarks are given`, "Give both the fixed (-fp) and the moving ones (-mp), or neither.");
  }
  if (fixed.length !== moving.length) {
    refuse(`There are ${fixed.length} fixed and ${moving.length} moving landmarks`, "List them in matching pairs.");
  }
  if (![...fixed, ...moving].every((point) => point?.length === 3 && point.every(Number.isFinite))) {
    refuse("A landmark is not three finite numbers", "Give each as [x, y, z], in millimetres.");
  }
}

function checkAffine(affine: Matrix4): void {
  if (affine.length !== 16 || !affine.every(Number.isFinite) || !hasAffineLastRow(affine)) {
    refuse("The affine transform is not a 4 x 4 matrix", "Give 16 finite numbers, row by row, ending in 0, 0, 0, 1.");
  }
  if (invert(affine) === undefined) refuse("The affine transform flattens space", "Give one that can be inverted.");
}

/** As in deform's library, a constraint mask with no values holds its voxels to the initial field. */
function constraintValuesOf(inputs: RegistrationInputs): Volume | undefined {
  const { constraintMask, constraintValues, initialField, affine } = inputs;
  const standIn = affine === undefined || isIdentity(affine) ? initialField : undefined;
  const values = constraintValues ?? (constraintMask && standIn);
  if ((constraintMask === undefined) === (values === undefined)) return values;
  return refuse(
    `The constraint ${constraintMask ? "mask is given without values" : "values are given without a mask"}`,
    "Give both -constraint_mask and -constraint_values, or neither.",
  );
}

/** Checks everything that headers can show, and numbers the volumes as the core does. */
export function numberedInputs(inputs: RegistrationInputs): Record<number, Volume | undefined> {
  const { fixed, moving } = inputs;
  checkPairs(fixed.length, moving.length);
  checkLandmarks(inputs);
  if (inputs.affine !== undefined) checkAffine(inputs.affine);
  const numbered: Record<number, Volume | undefined> = {};
  const add = (input: number, volume: Volume | undefined, role: string, reference: Volume, isField = false): void => {
    if (volume === undefined) return;
    checkShape(volume, role, isField);
    requireSameGrid(volume, reference);
    numbered[input] = { ...volume, ...geometryOf(reference) };
  };
  fixed.forEach((volume, pair) => {
    add(GraphCutInput.Images + 2 * pair, volume, "a fixed image", fixed[0]);
    add(GraphCutInput.Images + 2 * pair + 1, moving[pair], "a moving image", moving[0]);
  });
  add(GraphCutInput.FixedMask, inputs.fixedMask, "the fixed mask", fixed[0]);
  add(GraphCutInput.MovingMask, inputs.movingMask, "the moving mask", moving[0]);
  add(GraphCutInput.InitialField, inputs.initialField, "the initial field", fixed[0], true);
  add(GraphCutInput.ConstraintMask, inputs.constraintMask, "the constraint mask", fixed[0]);
  add(GraphCutInput.ConstraintValues, constraintValuesOf(inputs), "the constraint values", fixed[0], true);
  add(GraphCutInput.RegularizationMap, inputs.regularizationMap, "the regularisation map", fixed[0]);
  return numbered;
}

/** The error for what the core finds once it has the voxels. */
export function explainFailure(
  volumes: Readonly<Record<number, Volume | undefined>>,
  code: number,
  values: readonly number[],
): VoxwarpError | undefined {
  const about = (problem: string, remedy: string, input = values[0]): VoxwarpError =>
    new VoxwarpError("input", volumes[input]?.name ?? "", problem, remedy);
  const value = Number(values[1]?.toPrecision(7));
  switch (code) {
    case Failure.OutOfMemory:
      return outOfMemory(
        values,
        "crop or bin the images, stream them with voxwarp dvc, or raise a parameter file's pyramid_stop_level",
      );
    case GraphCutFailure.Constant:
      return about(`every voxel is ${value}, so there is nothing to match`, "Check that it is the right file.");
    case GraphCutFailure.NotFinite:
      return about("it has NaN or infinite values", "Replace them, and use a mask to leave those voxels out.");
    case GraphCutFailure.EmptyMask:
      return about("no voxel of this mask is above 0", "Mark the voxels that count with positive values.");
    case GraphCutFailure.Negative:
      return about(`it has negative weights, down to ${value}`, "Give weights of 0 or more.");
    case GraphCutFailure.NoOverlap:
      return about(
        "it doesn't overlap the fixed image in world space",
        'Give an affine start with -a, or let "voxwarp register" find one.',
        GraphCutInput.Images + 1,
      );
    case GraphCutFailure.Overflow: {
      const remedy = "Normalise the images, or lower the weights or the regularisation exponent.";
      return new VoxwarpError("settings", "", `The energy of level ${values[0]} is too large to compute`, remedy);
    }
    default:
      return undefined;
  }
}
