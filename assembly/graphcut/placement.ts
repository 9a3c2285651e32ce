// Where a fixed voxel x lands. With the affine map A and the optimised field u, that is y = A(x + u), and the total
// displacement is d = y - x.
import { Field } from "../field/field";
import { Affine } from "../image/affine";
import { Grid } from "../image/grid";
import { addProduct, applyLanes, storeVector, transformVector } from "../image/lanes";
import { Batch, COLUMN_BYTES, COST, INSIDE, PX, PY, PZ, UX, UY, UZ, X, Y, Z } from "./batch";

/** An index this near a whole number is taken as that number, so that rounding can't push a border voxel outside. */
const SNAP: f32 = 1e-4;

function within(index: v128, size: i32): v128 {
  return v128.and(f32x4.ge(index, f32x4.splat(0)), f32x4.lt(index, f32x4.splat(<f32>size)));
}

/** deform's rule: a continuous index is inside from 0 up to, but not including, the size. */
export function insideLanes(grid: Grid, x: v128, y: v128, z: v128): v128 {
  return v128.and(v128.and(within(x, grid.nx), within(y, grid.ny)), within(z, grid.nz));
}

/** The map from a grid's index to the displacement that `affine` gives that voxel. */
function displacementBy(affine: Affine, grid: Grid): Affine {
  const change = affine.after(new Affine());
  for (let axis = 0; axis < 3; axis++) change.set(axis, axis, change.at(axis, axis) - 1);
  return change.after(grid.toWorld);
}

/** Replaces u by A(x + u) - x. */
export function includeAffine(field: Field, affine: Affine): void {
  const offset = displacementBy(affine, field.grid);
  for (let z = 0; z < field.nz; z++) {
    for (let y = 0; y < field.ny; y++) {
      for (let x = 0, at = field.row(y, z); x < field.nx; x++, at += 12) {
        const turned = transformVector(affine.column(0), affine.column(1), affine.column(2), v128.load(at));
        storeVector(at, f32x4.add(turned, offset.point(x, y, z)));
      }
    }
  }
}

/** One coordinate of ofIndex(x) + ofField(u), leaving out the second map's translation. */
function combine(at: usize, row: i32, ofIndex: Affine, ofField: Affine): v128 {
  let sum = applyLanes(ofIndex, row, v128.load(at, X), v128.load(at, Y), v128.load(at, Z));
  sum = addProduct(sum, v128.load(at, UX), f32x4.splat(<f32>ofField.at(row, 0)));
  sum = addProduct(sum, v128.load(at, UY), f32x4.splat(<f32>ofField.at(row, 1)));
  return addProduct(sum, v128.load(at, UZ), f32x4.splat(<f32>ofField.at(row, 2)));
}

export class Placement {
  /** From fixed indices to moving indices, at u = 0. */
  readonly indexMap: Affine;
  private readonly worldToMoving: Affine;
  private readonly affineDisplacement: Affine;

  constructor(
    fixed: Grid,
    private readonly moving: Grid,
    readonly affine: Affine,
  ) {
    const worldToMoving = moving.toIndex.after(affine);
    // Two flat images are taken to lie in one plane.
    for (let axis = 0; axis < 3; axis++) {
      if (fixed.size(axis) === 1 && moving.size(axis) === 1) worldToMoving.setRow(axis, 0, 0, 0, 0);
    }
    this.worldToMoving = worldToMoving;
    this.indexMap = worldToMoving.after(fixed.toWorld);
    this.affineDisplacement = displacementBy(affine, fixed);
  }

  /** Fills in where each row lands, and clears its cost. With `boundless`, every place counts as inside. */
  locate(batch: Batch, boundless: bool): void {
    for (let at = batch.first; at < batch.end; at += 16) {
      for (let axis = 0; axis < 3; axis++) {
        const place = combine(at, axis, this.indexMap, this.worldToMoving);
        const whole = f32x4.nearest(place);
        const near = f32x4.lt(f32x4.abs(f32x4.sub(place, whole)), f32x4.splat(SNAP));
        v128.store(at + axis * COLUMN_BYTES, v128.bitselect(whole, place, near), PX);
      }
      const inside = insideLanes(this.moving, v128.load(at, PX), v128.load(at, PY), v128.load(at, PZ));
      v128.store(at, boundless ? i32x4.splat(-1) : inside, INSIDE);
      v128.store(at, f32x4.splat(0), COST);
    }
  }

  /** Replaces each row's u by d. */
  toTotal(batch: Batch): void {
    for (let at = batch.first; at < batch.end; at += 16) {
      const x = combine(at, 0, this.affineDisplacement, this.affine);
      const y = combine(at, 1, this.affineDisplacement, this.affine);
      v128.store(at, combine(at, 2, this.affineDisplacement, this.affine), UZ);
      v128.store(at, x, UX);
      v128.store(at, y, UY);
    }
  }
}
