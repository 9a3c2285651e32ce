// The library's operations on fields. Each writes one volume, in the format that the output's name asks for.
import { VoxwarpError } from "../../errors.js";
import { aroundGrid, aroundPoints } from "../../formats/dicom-reg/wide-grid.js";
import {
  type CarryOptions,
  carry,
  type FoldOptions,
  type Inconsistency,
  type InverseReport,
  type OutsideOptions,
  planComposition,
  planConsistency,
  planDecomposition,
  planInverse,
} from "../../jobs/fields/algebra.js";
import {
  type DerivativeOptions,
  type DerivativeReport,
  type FieldQuantity,
  planDerivative,
} from "../../jobs/fields/derivatives.js";
import { placedUnder } from "../../jobs/fields/grids.js";
import {
  padded,
  planPositions,
  planRegularization,
  planResampling,
  type RegularizeSettings,
  regridded,
} from "../../jobs/fields/reshape.js";
import type { Vector3, Volume } from "../../volume.js";
import { withEngine } from "../engine.js";
import type { VolumeInput } from "../volumes/open.js";
import { type FieldRunOptions, type Inputs, produce, withInputs } from "./inputs.js";

export interface ReferenceOptions {
  /** A volume whose grid the result takes. */
  readonly reference?: VolumeInput;
}

/** The field, and the grid of the reference, or else its own. */
async function fieldAndGrid(
  open: Inputs,
  input: VolumeInput,
  options: ReferenceOptions & FieldRunOptions,
): Promise<[Volume, Volume]> {
  const reference = options.reference === undefined ? undefined : await open.volume(options.reference);
  const field = await open.field(input, reference, reference && aroundGrid(reference));
  return [field, reference === undefined ? field : placedUnder(reference, field, options)];
}

/** Writes the Jacobian determinant, divergence, curl, circulation density or strain of a field, on its grid. */
export function differentiateField(
  field: VolumeInput,
  quantity: FieldQuantity,
  output: string,
  options: DerivativeOptions & FieldRunOptions = {},
): Promise<DerivativeReport> {
  return produce(output, options, async (open) => planDerivative(await open.field(field), quantity, options));
}

/** Writes the field that carries a point as `fields` do one after another, on the first one's grid. */
export async function composeFields(
  fields: readonly VolumeInput[],
  output: string,
  options: OutsideOptions & FieldRunOptions = {},
): Promise<void> {
  if (fields.length < 2)
    throw new VoxwarpError("settings", "", "There is nothing to compose", "Give two fields or more.");
  return produce(output, options, async (open) => {
    const opened: Volume[] = [];
    for (const field of fields) opened.push(await open.field(field, opened[0], opened[0] && aroundGrid(opened[0])));
    return planComposition(opened, options);
  });
}

/** Writes the field that, composed after `first`, gives `whole`. Returns the residual of inverting `first`. */
export function decomposeField(
  whole: VolumeInput,
  first: VolumeInput,
  output: string,
  options: FoldOptions & FieldRunOptions = {},
): Promise<Inconsistency> {
  return produce(output, options, async (open) => {
    const field = await open.field(whole);
    return planDecomposition(field, await open.field(first, field, aroundGrid(field)), options);
  });
}

/** Writes the field that carries points from moved to fixed, on the field's grid or the reference's. */
export function invertField(
  field: VolumeInput,
  output: string,
  options: FoldOptions & ReferenceOptions & FieldRunOptions = {},
): Promise<InverseReport> {
  return produce(output, options, async (open) => planInverse(...(await fieldAndGrid(open, field, options)), options));
}

export interface ConsistencyOptions extends FieldRunOptions {
  /** Only its positive voxels are measured. It is on the forward field's grid. */
  readonly mask?: VolumeInput;
  /** Where to write the error of each voxel, in millimetres. */
  readonly output?: string;
}

/** Measures how far `forward`, then `backward`, leaves each voxel from where it started. */
export function inverseConsistency(
  forward: VolumeInput,
  backward: VolumeInput,
  options: ConsistencyOptions = {},
): Promise<Inconsistency> {
  return produce(options.output, options, async (open) => {
    const field = await open.field(forward);
    const mask = options.mask === undefined ? undefined : await open.volume(options.mask);
    return planConsistency(field, await open.field(backward, field, aroundGrid(field)), mask);
  });
}

/** Carries LPS points, in millimetres, from fixed to moved; or back, with `inverse`. */
export function carryPoints(
  field: VolumeInput,
  points: readonly Vector3[],
  options: CarryOptions & FieldRunOptions = {},
): Promise<Vector3[]> {
  return withInputs(options, async (open) => {
    const opened = await open.field(field, undefined, aroundPoints(points));
    return withEngine(options, (engine) => carry(engine, opened, points, options));
  });
}

/** Give one of `reference`, `size` and `spacing`. */
export interface ResampleOptions extends ReferenceOptions, OutsideOptions, FieldRunOptions {
  /** Voxels, over the same field of view. */
  readonly size?: number | Vector3;
  /** Millimetres, over the same field of view. */
  readonly spacing?: number | Vector3;
}

/** Writes the field on another grid, interpolated trilinearly. Its vectors keep their lengths in millimetres. */
export async function resampleField(field: VolumeInput, output: string, options: ResampleOptions): Promise<void> {
  if ([options.reference, options.size, options.spacing].filter((given) => given !== undefined).length !== 1) {
    throw new VoxwarpError(
      "settings",
      "",
      "The new grid is not clear",
      "Give one of --reference, --size and --spacing.",
    );
  }
  return produce(output, options, async (open) => {
    const [opened, grid] = await fieldAndGrid(open, field, options);
    if (options.reference !== undefined) return planResampling(opened, grid, options);
    return planResampling(
      opened,
      { ...regridded(opened, options), name: output },
      { outside: options.outside ?? "nearest" },
    );
  });
}

export interface PadOptions extends OutsideOptions, FieldRunOptions {
  /** Voxels to add before the first on each axis; a negative count crops. Default: 1. */
  readonly before?: number | Vector3;
  /** Likewise, after the last. Default: 1. */
  readonly after?: number | Vector3;
}

/** Writes the field with more voxels around it. The origin moves, so that the old voxels stay where they are. */
export function padField(field: VolumeInput, output: string, options: PadOptions = {}): Promise<void> {
  return produce(output, options, async (open) => {
    const opened = await open.field(field);
    return planResampling(
      opened,
      { ...padded(opened, options.before ?? 1, options.after ?? 1), name: output },
      options,
    );
  });
}

/** From where each voxel goes to how far it goes. With `fieldUnits: "voxel"`, the positions are indices from 0. */
export function deformationToDisplacement(
  deformation: VolumeInput,
  output: string,
  options: FieldRunOptions = {},
): Promise<void> {
  const fromFirstVoxel = /^voxel/i.test(options.fieldUnits ?? "");
  return produce(output, options, async (open) =>
    planPositions(await open.field(deformation), -1, fromFirstVoxel ? [0, 0, 0] : undefined),
  );
}

/** From how far each voxel goes to where it goes, in LPS millimetres. */
export function displacementToDeformation(
  field: VolumeInput,
  output: string,
  options: FieldRunOptions = {},
): Promise<void> {
  return produce(output, options, async (open) => planPositions(await open.field(field), 1));
}

export interface RegularizeOptions extends RegularizeSettings, FieldRunOptions {
  /** Its voxels that are not zero are pinned. */
  readonly constraintMask?: VolumeInput;
  /** What they are pinned to. Default: zero. */
  readonly constraintValues?: VolumeInput;
}

/** Writes a smooth field, relaxed coarse to fine from this one and from the constraints. */
export function regularizeField(field: VolumeInput, output: string, options: RegularizeOptions = {}): Promise<void> {
  const { constraintMask, constraintValues } = options;
  return produce(output, options, async (open) => {
    const opened = await open.field(field);
    const mask = constraintMask === undefined ? undefined : await open.volume(constraintMask);
    const values = constraintValues === undefined ? undefined : await open.field(constraintValues, opened);
    return planRegularization(opened, options, mask, values);
  });
}
