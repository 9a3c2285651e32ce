// Composing and inverting fields, and carrying points through them.
import { FieldInput, FieldNote, FieldOperation, FieldSetting } from "../../../assembly/field/contract.js";
import { Outside } from "../../../assembly/image/contract.js";
import type { Engine } from "../../engine/engine.js";
import { Collector, type Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { memoryVolume } from "../../memory-volume.js";
import { choose } from "../../text/choices.js";
import { triple } from "../../vectors.js";
import type { Geometry, Vector3, Volume, VolumeInfo } from "../../volume.js";
import { type FieldPlan, type Notes, planEachStep, runFieldJob } from "./field-job.js";
import { describeExtent, geometryOf, gridInput, type NamedGrid, requireOverlap, requireSameGrid } from "./grids.js";

export const OUTSIDE = { zero: Outside.Zero, nearest: Outside.Nearest } as const;
/** A solved inverse misses by far less than this, in voxels. */
const SOLVED_VOXELS = 0.01;

export interface OutsideOptions {
  /** What a field is beyond its grid: `zero` (the default), or the `nearest` vector on its border. */
  readonly outside?: keyof typeof OUTSIDE;
}

export interface FoldOptions {
  /** Goes on when the field folds, and takes the best point found where there is no single one. */
  readonly allowFolds?: boolean;
}

/** How far two fields, one after the other, are from moving nothing. */
export interface Inconsistency {
  /** The voxels that were measured. */
  readonly voxels: number;
  /** The voxels left out because the first field carries them beyond the second's grid. */
  readonly outside: number;
  readonly meanMillimetres: number;
  readonly maxMillimetres: number;
  readonly meanVoxels: number;
  readonly maxVoxels: number;
}

export interface InverseReport {
  /** What was solved: the inverse and then the field, at the inverse's voxels. */
  readonly inverseThenField: Inconsistency;
  /** The field and then the inverse, at the field's voxels. It includes the error of interpolating the inverse. */
  readonly fieldThenInverse: Inconsistency;
  readonly foldedCells: number;
}

export function fieldInfo(grid: Geometry): Omit<VolumeInfo, "frames"> {
  return { ...geometryOf(grid), components: 3, type: "float32" };
}

export function requireScalar(volume: Volume, role: string): void {
  if (volume.components === 1) return;
  const problem = `it has ${volume.components} components in each voxel, and ${role} has one`;
  throw new VoxwarpError("input", volume.name, problem, "Give a scalar image.");
}

function inconsistency(notes: Notes, code: FieldNote): Inconsistency {
  const voxels = notes.sum(code, 0);
  return {
    voxels,
    outside: notes.sum(code, 1),
    meanMillimetres: notes.sum(code, 2) / voxels,
    maxMillimetres: notes.max(code, 3),
    meanVoxels: notes.sum(code, 4) / voxels,
    maxVoxels: notes.max(code, 5),
  };
}

function warn(monitor: Monitor, text: string): void {
  monitor.onMessage?.({ level: "warning", text });
}

function warnOfFolds(field: Volume, notes: Notes, monitor: Monitor): number {
  const folded = notes.sum(FieldNote.Folded, 0);
  if (folded > 0) warn(monitor, `${field.name} folds in ${folded} cell(s), where its inverse is not unique.`);
  return folded;
}

function solvedInverse(field: Volume, notes: Notes, monitor: Monitor): Inconsistency {
  const residual = inconsistency(notes, FieldNote.InverseThenField);
  if (residual.maxVoxels > SOLVED_VOXELS) {
    const miss = residual.maxVoxels.toPrecision(2);
    warn(monitor, `${field.name} folds or nearly folds in places, where its inverse misses by up to ${miss} voxel.`);
  }
  return residual;
}

/** A point is carried by each field in turn. The result is on the first one's grid. */
export function planComposition([first, ...others]: readonly Volume[], options: OutsideOptions): FieldPlan {
  const outside = choose<Outside>("--outside", options.outside ?? "zero", OUTSIDE);
  return planEachStep(
    {
      operation: FieldOperation.Compose,
      stage: "composing",
      settings: { [FieldSetting.Choice]: outside },
      inputs: {
        [FieldInput.Field]: first,
        ...Object.fromEntries(others.map((one, i) => [FieldInput.Others + i, one])),
      },
    },
    fieldInfo(first),
    (notes, monitor) => {
      const beyond = notes.sum(FieldNote.Beyond, 0);
      if (beyond === 0 || options.outside !== undefined) return;
      const grid = others.length === 1 ? others[0].name : "a later field";
      const advice = "Add --outside nearest to extend it by its border.";
      warn(monitor, `${beyond} voxel(s) were carried beyond the grid of ${grid}, which moves nothing there. ${advice}`);
    },
  );
}

/** The field that, after `first`, makes up `whole`. It is on `whole`'s grid. */
export function planDecomposition(whole: Volume, first: Volume, options: FoldOptions): FieldPlan<Inconsistency> {
  requireOverlap(first, whole);
  return planEachStep(
    {
      operation: FieldOperation.Decompose,
      stage: "decomposing",
      settings: { [FieldSetting.AllowFolds]: Number(options.allowFolds ?? false) },
      inputs: { [FieldInput.Field]: whole, [FieldInput.Others]: first },
      inverted: first,
    },
    fieldInfo(whole),
    (notes, monitor) => {
      warnOfFolds(first, notes, monitor);
      return solvedInverse(first, notes, monitor);
    },
  );
}

export function planInverse(field: Volume, grid: NamedGrid, options: FoldOptions): FieldPlan<InverseReport> {
  return planEachStep(
    {
      operation: FieldOperation.Invert,
      stage: "inverting",
      settings: { [FieldSetting.AllowFolds]: Number(options.allowFolds ?? false) },
      inputs: { [FieldInput.Field]: field, [FieldInput.Grid]: gridInput(grid) },
    },
    fieldInfo(grid),
    (notes, monitor) => {
      const foldedCells = warnOfFolds(field, notes, monitor);
      const inverseThenField = solvedInverse(field, notes, monitor);
      if (inverseThenField.voxels === 0) {
        const problem = `the field carries no point onto the grid of ${grid.name}, so its inverse there is not known`;
        throw new VoxwarpError(
          "input",
          field.name,
          problem,
          "Give the moved image as --reference, and check --field-units.",
        );
      }
      return { inverseThenField, fieldThenInverse: inconsistency(notes, FieldNote.FieldThenInverse), foldedCells };
    },
  );
}

/** The result is the length of `forward` followed by `backward`, in millimetres; 0 where it isn't measured. */
export function planConsistency(forward: Volume, backward: Volume, mask?: Volume): FieldPlan<Inconsistency> {
  if (mask !== undefined) {
    requireScalar(mask, "a mask");
    requireSameGrid(mask, forward);
  }
  return planEachStep(
    {
      operation: FieldOperation.Consistency,
      stage: "measuring",
      inputs: { [FieldInput.Field]: forward, [FieldInput.Others]: backward, [FieldInput.Mask]: mask },
    },
    { ...geometryOf(forward), components: 1, type: "float32" },
    (notes) => {
      const report = inconsistency(notes, FieldNote.FieldThenInverse);
      if (report.voxels > 0) return report;
      if (mask !== undefined && report.outside === 0) {
        throw new VoxwarpError("input", mask.name, "the mask has no positive voxel", "Give another, or leave it out.");
      }
      const problem = `it carries no voxel onto the grid of ${backward.name} (${describeExtent(backward)})`;
      throw new VoxwarpError("input", forward.name, problem, "Check that the two fields belong together.");
    },
  );
}

export interface CarryOptions extends FoldOptions {
  /** From moved to fixed. Default: from fixed to moved, as the field points. */
  readonly inverse?: boolean;
}

/** Points are LPS millimetres. One for which the field is undefined stays where it is, with a warning. */
export async function carry(
  engine: Engine,
  field: Volume,
  points: readonly Vector3[],
  options: CarryOptions & Monitor,
): Promise<Vector3[]> {
  if (field.frames > 1) {
    const problem = `it has ${field.frames} time steps, and points are carried through one`;
    throw new VoxwarpError("input", field.name, problem, "Give the field of a single step.");
  }
  const bad = points.findIndex((point) => point?.length !== 3 || !point.every(Number.isFinite));
  if (bad >= 0) throw new VoxwarpError("input", `point ${bad}`, "it is not three finite numbers", "Correct it.");
  if (points.length === 0) return [];
  const list = memoryVolume({ data: Float64Array.from(points.flat()), size: [points.length, 1, 1], components: 3 });
  const result = new Collector();
  const job = {
    operation: FieldOperation.CarryPoints,
    stage: "carrying points",
    settings: {
      [FieldSetting.Weight]: options.inverse ? -1 : 1,
      [FieldSetting.AllowFolds]: Number(options.allowFolds ?? false),
    },
    inputs: { [FieldInput.Field]: field, [FieldInput.Points]: list },
  };
  const notes = await runFieldJob(engine, job, [result], options);
  warnOfFolds(field, notes, options);
  const [beyond, missed] = [0, 1].map((slot) => notes.sum(FieldNote.Beyond, slot));
  if (beyond > 0) {
    const where = `${options.inverse ? "come from" : "lie"} beyond the grid of ${field.name} (${describeExtent(field)})`;
    warn(options, `${beyond} of ${points.length} point(s) ${where}, and were not moved.`);
  }
  if (missed > 0) warn(options, `For ${missed} point(s) no exact origin was found, and the nearest is given.`);
  const moved = new Float64Array(result.buffer());
  return points.map((_, i) => triple((axis) => moved[3 * i + axis]));
}
