// Operations that give a field another grid or another form.
import { FieldInput, FieldOperation, FieldSetting } from "../../../assembly/field/contract.js";
import type { Outside } from "../../../assembly/image/contract.js";
import { positionOf } from "../../axes.js";
import { VoxwarpError } from "../../errors.js";
import { checkInfo } from "../../formats/limits.js";
import { choose, requireSetting } from "../../text/choices.js";
import { triple } from "../../vectors.js";
import type { Geometry, Vector3, Volume } from "../../volume.js";
import { fieldInfo, OUTSIDE, type OutsideOptions, requireScalar } from "./algebra.js";
import { type FieldPlan, planEachStep } from "./field-job.js";
import { gridInput, type NamedGrid, requireOverlap, requireSameGrid } from "./grids.js";

const MAX_LEVELS = 32;

export function perAxis(
  option: string,
  given: number | Vector3,
  valid: (value: number) => boolean,
  wanted: string,
): Vector3 {
  const values = typeof given === "number" ? triple(() => given) : given;
  requireSetting(
    values?.length === 3 && values.every(valid),
    option,
    given,
    `${wanted}, or one for each of x, y and z`,
  );
  return values;
}

/** The same field of view, edge to edge, in `size` voxels; or, centred on it, as many of `spacing` as fit best. */
export function regridded(grid: Geometry, wanted: { size?: number | Vector3; spacing?: number | Vector3 }): Geometry {
  const extent = triple((axis) => grid.size[axis] * (grid.spacing[axis] ?? 1));
  let size: Vector3;
  let spacing: Vector3;
  if (wanted.size !== undefined) {
    size = perAxis("--size", wanted.size, (count) => Number.isInteger(count) && count > 0, "a whole number of voxels");
    spacing = triple((axis) => extent[axis] / size[axis]);
  } else {
    spacing = perAxis("--spacing", wanted.spacing ?? 0, (step) => step > 0 && Number.isFinite(step), "a length in mm");
    size = triple((axis) => (grid.size[axis] === 1 ? 1 : Math.max(1, Math.round(extent[axis] / spacing[axis]))));
  }
  const first = triple(
    (axis) => (grid.size[axis] - 1 - ((size[axis] - 1) * spacing[axis]) / (grid.spacing[axis] ?? 1)) / 2,
  );
  return { size, spacing, origin: positionOf(grid, first), direction: grid.direction };
}

/** More voxels before and after each axis; a negative count crops. The voxels that remain stay where they are. */
export function padded(grid: Geometry, before: number | Vector3, after: number | Vector3): Geometry {
  const [low, high] = [before, after].map((given) => perAxis("the padding", given, Number.isInteger, "a whole number"));
  const size = triple((axis) => grid.size[axis] + low[axis] + high[axis]);
  requireSetting(
    size.every((count) => count > 0),
    "the padding",
    `${low} and ${high}`,
    "amounts that leave some voxels",
  );
  return {
    size,
    spacing: grid.spacing,
    origin: positionOf(
      grid,
      low.map((count) => -count),
    ),
    direction: grid.direction,
  };
}

export function planResampling(field: Volume, grid: NamedGrid, options: OutsideOptions): FieldPlan {
  checkInfo(grid.name, { ...fieldInfo(grid), frames: field.frames });
  requireOverlap(field, grid);
  return planEachStep(
    {
      operation: FieldOperation.Resample,
      stage: "resampling",
      settings: { [FieldSetting.Choice]: choose<Outside>("--outside", options.outside ?? "zero", OUTSIDE) },
      inputs: { [FieldInput.Field]: field, [FieldInput.Grid]: gridInput(grid) },
    },
    fieldInfo(grid),
    () => {},
  );
}

/** Adds each voxel's world position to its vector, or with `sign` -1 takes it away. `origin` replaces the grid's. */
export function planPositions(field: Volume, sign: 1 | -1, origin = field.origin): FieldPlan {
  return planEachStep(
    {
      operation: FieldOperation.AddPositions,
      stage: "converting",
      settings: { [FieldSetting.Weight]: sign },
      inputs: { [FieldInput.Field]: { ...field, origin } },
    },
    fieldInfo(field),
    () => {},
  );
}

export interface RegularizeSettings {
  /** A level ends when a sweep moves no voxel by more than this, in millimetres. Default: 0.5. */
  readonly precision?: number;
  /** Pyramid levels. Default: 6. */
  readonly levels?: number;
}

export function planRegularization(
  field: Volume,
  { precision = 0.5, levels = 6 }: RegularizeSettings,
  mask?: Volume,
  values?: Volume,
): FieldPlan {
  requireSetting(precision > 0 && Number.isFinite(precision), "--precision", precision, "a positive length in mm");
  requireSetting(
    Number.isInteger(levels) && levels >= 1 && levels <= MAX_LEVELS,
    "--levels",
    levels,
    `a whole number from 1 to ${MAX_LEVELS}`,
  );
  if (values !== undefined && mask === undefined) {
    throw new VoxwarpError(
      "settings",
      "--constraint_values",
      "no mask says where they apply",
      "Add --constraint_mask.",
    );
  }
  if (mask !== undefined) requireScalar(mask, "a mask");
  for (const other of [mask, values]) if (other !== undefined) requireSameGrid(other, field);
  return planEachStep(
    {
      operation: FieldOperation.Regularize,
      stage: "relaxing",
      settings: { [FieldSetting.Precision]: precision, [FieldSetting.Levels]: levels },
      inputs: { [FieldInput.Field]: field, [FieldInput.Mask]: mask, [FieldInput.Others]: values },
    },
    fieldInfo(field),
    () => {},
  );
}
