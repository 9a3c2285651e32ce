// Voxels whose cost is wanted, gathered so that the terms work on full vectors. Each is a row of a table that is stored
// by columns of 32-bit values: `at` is the address of a row's first column, and the constants are the others' offsets.
import { allocate } from "../runtime/arena";

export const COLUMN_BYTES: usize = 1024;
/** The voxel's index. The first column, before these, is its byte offset in a scalar image on the fixed grid. */
export const X: usize = COLUMN_BYTES;
export const Y: usize = 2 * COLUMN_BYTES;
export const Z: usize = 3 * COLUMN_BYTES;
/** Its displacement u in mm, before the affine map. Once the image terms are done, the total displacement d. */
export const UX: usize = 4 * COLUMN_BYTES;
export const UY: usize = 5 * COLUMN_BYTES;
export const UZ: usize = 6 * COLUMN_BYTES;
/** Where it lands, as a continuous index of the moving image. */
export const PX: usize = 7 * COLUMN_BYTES;
export const PY: usize = 8 * COLUMN_BYTES;
export const PZ: usize = 9 * COLUMN_BYTES;
/** All bits set if that is inside the moving image. */
export const INSIDE: usize = 10 * COLUMN_BYTES;
export const COST: usize = 11 * COLUMN_BYTES;
/** Free for a term's own use. */
export const SPARE: usize = 12 * COLUMN_BYTES;
const COLUMNS = 18;

export class Batch {
  readonly first: usize = allocate<u8>(COLUMNS * COLUMN_BYTES);
  /** Past the last row. Up to three rows beyond it are computed too, from stale but valid voxels. */
  end: usize = 0;
}

/** The values of a scalar image, or one component of another, for four rows. `stride` is its number of components. */
export function gather(data: usize, at: usize, stride: usize = 1): v128 {
  let values = v128.load32_zero(data + load<usize>(at) * stride);
  values = v128.load32_lane(data + load<usize>(at, 4) * stride, values, 1);
  values = v128.load32_lane(data + load<usize>(at, 8) * stride, values, 2);
  return v128.load32_lane(data + load<usize>(at, 12) * stride, values, 3);
}

export function addCost(at: usize, weight: f32, costs: v128): void {
  v128.store(at, f32x4.add(v128.load(at, COST), f32x4.mul(f32x4.splat(weight), costs)), COST);
}

export function squaredLength(x: v128, y: v128, z: v128): v128 {
  return f32x4.add(f32x4.add(f32x4.mul(x, x), f32x4.mul(y, y)), f32x4.mul(z, z));
}

/** A part of the data term. */
export abstract class Term {
  constructor(readonly weight: f32) {}

  /** Adds the weighted cost of each row. Runs in pool tasks. */
  abstract add(batch: Batch): void;
}
