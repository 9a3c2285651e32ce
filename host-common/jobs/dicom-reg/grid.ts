// A field's grid as DICOM can state it: two perpendicular axes, and a third that is their cross product.

import { isUnplaced, positionOf } from "../../axes.js";
import { VoxwarpError } from "../../errors.js";
import { VECTOR_BYTES } from "../../formats/dicom-reg/registration.js";
import { column, cross, dot, fromColumns, triple, unitVector } from "../../vectors.js";
import { type Geometry, type Volume, voxelCount } from "../../volume.js";
import { requireOverlap, sameSize, statesSpacing } from "../fields/grids.js";
import type { Attributes } from "./builder.js";
import type { Images } from "./images.js";
import { arePerpendicular, isUnit } from "./matrices.js";
import type { DicomRegSettings } from "./settings.js";

/** A length has 32 bits, and the largest means "undefined". */
const MAX_VECTORS = Math.floor(0xfffffffe / VECTOR_BYTES);
const RESAMPLE = 'with "voxwarp field resample"';

export interface GridPlan {
  /** The item of the Deformable Registration Grid Sequence. */
  readonly item: Attributes;
  /** The field's grid is left-handed, so its slices are written last to first. */
  readonly reversed: boolean;
}

function checkShape(field: Volume): void {
  const { name, size, frames } = field;
  if (frames > 1) {
    const problem = `it has ${frames} time steps, and a REG object holds one field`;
    throw new VoxwarpError("input", name, problem, "Write each step to an object of its own.");
  }
  if (voxelCount(size) > MAX_VECTORS) {
    const bytes = voxelCount(size) * VECTOR_BYTES;
    const problem = `its ${size.join(" x ")} vectors take ${bytes} bytes, too many for DICOM's 32-bit length`;
    const remedy = `Bring it to a coarser grid, of at most ${MAX_VECTORS} points (710 x 710 x 710), ${RESAMPLE}.`;
    throw new VoxwarpError("input", name, problem, remedy);
  }
}

function checkNumbers(flag: string, numbers: readonly number[] | undefined, count: number, above = -Infinity): void {
  if (numbers === undefined || (numbers.length === count && numbers.every((n) => Number.isFinite(n) && n > above)))
    return;
  throw new VoxwarpError(
    "settings",
    flag,
    "it is not valid",
    `Give ${count}${above === 0 ? " positive" : ""} numbers.`,
  );
}

function fixedGrid(field: Volume, fixed: Images | undefined): Geometry {
  const grid = fixed?.geometry;
  if (grid && sameSize(grid, field)) return grid;
  const problem = grid
    ? `the fixed images have ${grid.size.join(" x ")} voxels, and the field has ${field.size.join(" x ")}`
    : "there are no fixed images on a regular grid";
  const remedy = "Place the field with --grid-position, --grid-orientation and --grid-spacing.";
  throw new VoxwarpError("settings", "--grid-from", problem, remedy);
}

function directionFrom(orientation: readonly number[]): number[] {
  const [row, down] = [triple((i) => orientation[i]), triple((i) => orientation[3 + i])];
  const axes = [row, down, cross(row, down)];
  if (isUnit(row) && isUnit(down) && arePerpendicular(axes)) return fromColumns(axes);
  const remedy = "Give the direction of the rows, then of the columns, as in 1,0,0,0,1,0.";
  throw new VoxwarpError("settings", "--grid-orientation", "it is not two perpendicular unit vectors", remedy);
}

/** Where the settings put the field's grid. Its vectors stay in world axes. */
export function placeGrid(field: Volume, fixed: Images | undefined, settings: DicomRegSettings): Geometry {
  checkShape(field);
  const { gridPosition, gridOrientation, gridSpacing } = settings;
  checkNumbers("--grid-position", gridPosition, 3);
  checkNumbers("--grid-orientation", gridOrientation, 6);
  checkNumbers("--grid-spacing", gridSpacing, 3, 0);
  const base = settings.gridFrom === "fixed" ? fixedGrid(field, fixed) : field;
  const spacing = gridSpacing ?? base.spacing;
  if (spacing.some((step, axis) => step === null && field.size[axis] > 1)) {
    const remedy =
      "Give --grid-spacing in millimetres, or --grid-from fixed. If the vectors are voxels, add --field-units voxel.";
    throw new VoxwarpError("input", field.name, "its spacing is not stated", remedy);
  }
  const direction = gridOrientation ? directionFrom(gridOrientation) : base.direction;
  return { size: field.size, spacing, origin: gridPosition ?? base.origin, direction };
}

export function planGrid(name: string, grid: Geometry): GridPlan {
  const axes = triple((axis) => unitVector(column(grid.direction, axis)));
  if (!arePerpendicular(axes)) {
    const problem = "its axes are not perpendicular, which DICOM's grid can't express";
    throw new VoxwarpError("input", name, problem, `Bring it to a rectangular grid ${RESAMPLE}.`);
  }
  const reversed = dot(cross(axes[0], axes[1]), axes[2]) < 0;
  const item: Attributes = {
    ImagePositionPatient: reversed ? positionOf(grid, [0, 0, grid.size[2] - 1]) : grid.origin,
    ImageOrientationPatient: [...axes[0], ...axes[1]],
    GridDimensions: grid.size,
    GridResolution: grid.spacing.map((step) => step ?? 1),
    VectorGridData: { kind: "bulk", vr: "OF", offset: 0, length: voxelCount(grid.size) * VECTOR_BYTES },
  };
  return { item, reversed };
}

/** Images that don't say where they are can't be checked, and one slice may stand for a whole series. */
export function checkOverlap(name: string, grid: Geometry, fixed: Images | undefined): void {
  const images = fixed?.geometry;
  if (fixed === undefined || images === undefined || images.size[2] === 1) return;
  if (statesSpacing(images) && !isUnplaced(images)) requireOverlap({ ...grid, name }, { ...images, name: fixed.name });
}
