// The displacement along one line of nodes, in a level's voxels, laid out for the rows of a tile.
import { greatestLane, leastLane, lerp } from "../../image/lanes";
import { allocate } from "../../runtime/arena";
import { Lattice } from "../lattice";
import { Level } from "../scan/levels";
import { add, addProduct, clamp, lane, mul, splat, sub } from "../vectors";
import { HALO, PATCH_ROW } from "./layout";
import { Tile } from "./tile";

/** The byte stride of a line's rows. */
export const LINE_ROW: usize = PATCH_ROW + 16;
/** Where the rows of y and z begin that are indexed by the patch's columns. */
export const CROSSINGS: usize = 3 * LINE_ROW;
/** An element that the field folds flat is taken to keep this share of its length. */
const LEAST_STRETCH: f32 = 0.1;

export class Line {
  /**
   * Five rows of f32. For each voxel of the padded tile: its displaced x in the patch, then its y and z displacement.
   * For each column of the patch: the y and z displacement of the point that lands on it.
   */
  readonly rows: usize = allocate<u8>(5 * LINE_ROW);
  /** The least and the greatest of the first three rows, over the voxels within the halo. */
  readonly extremes: usize = allocate<f32>(6);

  /** Follows node line y, at `t` of the way from node plane z to the next. */
  trace(tile: Tile, lattice: Lattice, level: Level, y: i32, z: i32, t: f32): void {
    const box = tile.padded;
    const factor = level.factor;
    const perVoxel = f32x4(<f32>1 / <f32>factor[0], <f32>1 / <f32>factor[1], <f32>1 / <f32>factor[2], 0);
    const length = <f32>(lattice.spacing[0] / factor[0]);
    const first = lattice.element(0, lattice.coordinate(0, level.toFull(0, box.x)));
    const last = lattice.element(0, lattice.coordinate(0, level.toFull(0, box.x + box.nx - 1)));
    const rows = this.rows;
    let voxel = 0;
    let column = 0;
    for (let element = first; element <= last; element++) {
      const near = lattice.address(element, y, z);
      const far = lattice.address(element, y, z + 1);
      const left = mul(perVoxel, lerp(v128.load(near), v128.load(far), splat(t)));
      const rise = sub(mul(perVoxel, lerp(v128.load(near, 16), v128.load(far, 16), splat(t))), left);
      const node = <f32>(level.fromFull(0, lattice.position(0, element)) - box.x);
      const landing = node + <f32>(box.x - tile.patch.x) + lane(left, 0);
      const stretched = length + lane(rise, 0);

      let end = element === last ? box.nx : clamp(<i32>ceil(node + length), voxel, box.nx);
      ramp(rows, voxel, end, node, landing, stretched / length);
      ramp(rows + LINE_ROW, voxel, end, node, lane(left, 1), lane(rise, 1) / length);
      ramp(rows + 2 * LINE_ROW, voxel, end, node, lane(left, 2), lane(rise, 2) / length);
      voxel = end;

      const run = max(stretched, LEAST_STRETCH * length);
      end = element === last ? tile.patch.nx : clamp(<i32>ceil(landing + run), column, tile.patch.nx);
      ramp(rows + CROSSINGS, column, end, landing, lane(left, 1), lane(rise, 1) / run);
      ramp(rows + CROSSINGS + LINE_ROW, column, end, landing, lane(left, 2), lane(rise, 2) / run);
      column = end;
    }
    for (let axis = 0; axis < 3; axis++)
      bound(rows + axis * LINE_ROW + HALO * 4, tile.box.nx, this.extremes + axis * 8);
  }

  value(axis: i32, voxel: i32): f32 {
    return load<f32>(this.rows + axis * LINE_ROW + (voxel << 2));
  }
}

/** row[i] = value + slope * (i - origin), for i from `first` to `end` and up to three more. */
function ramp(row: usize, first: i32, end: i32, origin: f32, value: f32, slope: f32): void {
  let distance = add(splat(<f32>first - origin), f32x4(0, 1, 2, 3));
  for (let at = row + (first << 2); at < row + (end << 2); at += 16, distance = add(distance, splat(4))) {
    v128.store(at, addProduct(splat(value), splat(slope), distance));
  }
}

function bound(row: usize, count: i32, to: usize): void {
  let low = v128.load(row);
  let high = low;
  for (let at = row; at < row + (count << 2); at += 16) {
    low = f32x4.pmin(low, v128.load(at));
    high = f32x4.pmax(high, v128.load(at));
  }
  store<f32>(to, leastLane(low));
  store<f32>(to, greatestLane(high), 4);
}
