// The smoothness term. Each edge between six-connected voxels p and q costs w (s |u(p) - u(q)|^2 / h^2)^(e / 2), where
// h is the spacing along it. A weight map replaces w by the mean of its values at the two ends.
import { Box } from "../image/box";
import { Grid } from "../image/grid";
import { Image } from "../image/image";
import { firstLanes, sumLanes } from "../image/lanes";
import { squaredLength } from "./batch";
import { Planes } from "./planes";
import { powerLanes } from "./power";

export class Regulariser {
  /** s / h^2 for each axis. */
  readonly factors: StaticArray<f32> = new StaticArray<f32>(3);

  constructor(
    grid: Grid,
    readonly weight: f32,
    scale: f64,
    readonly exponent: f32,
    readonly map: Image | null,
  ) {
    for (let axis = 0; axis < 3; axis++) this.factors[axis] = <f32>(scale / (grid.spacing(axis) * grid.spacing(axis)));
  }

  /** The weights of four edges, between the voxels at two byte offsets. */
  @inline weights(p: usize, q: usize): v128 {
    const map = this.map;
    if (map === null) return f32x4.splat(this.weight);
    return f32x4.mul(f32x4.add(v128.load(map.data + p), v128.load(map.data + q)), f32x4.splat(0.5));
  }

  /** The unweighted cost of four edges along an axis, from their differences in u. */
  @inline cost(axis: i32, x: v128, y: v128, z: v128): v128 {
    const squared = f32x4.mul(squaredLength(x, y, z), f32x4.splat(this.factors[axis]));
    if (this.exponent === 2) return squared;
    return this.exponent === 1 ? f32x4.sqrt(squared) : powerLanes(squared, this.exponent / 2);
  }

  /** The cost of the edges from each voxel of a box towards +x, +y and +z; with `entering`, of all that touch it. */
  energy(field: Planes, box: Box, entering: bool): f64 {
    const image = field.x;
    let total = 0.0;
    for (let axis = 0; axis < 3; axis++) {
      const stride = axis === 0 ? 4 : axis === 1 ? image.rowBytes : image.planeBytes;
      const before = i32(entering && box.start(axis) > 0);
      const short = i32(box.start(axis) + box.size(axis) === field.grid.size(axis));
      for (let z = box.z - (axis === 2 ? before : 0); z < box.z + box.nz - (axis === 2 ? short : 0); z++) {
        for (let y = box.y - (axis === 1 ? before : 0); y < box.y + box.ny - (axis === 1 ? short : 0); y++) {
          const first = image.address(box.x - (axis === 0 ? before : 0), y, z) - image.data;
          total += this.rowEnergy(field, axis, first, stride, box.nx + (axis === 0 ? before - short : 0));
        }
      }
    }
    return total;
  }

  @inline private rowEnergy(field: Planes, axis: i32, p: usize, stride: usize, count: i32): f32 {
    let sum = f32x4.splat(0);
    for (; count > 0; count -= 4, p += 16) {
      const q = p + stride;
      const cost = this.cost(axis, change(field.x, p, q), change(field.y, p, q), change(field.z, p, q));
      sum = f32x4.add(sum, v128.and(f32x4.mul(cost, this.weights(p, q)), firstLanes(count)));
    }
    return sumLanes(sum);
  }
}

function change(component: Image, p: usize, q: usize): v128 {
  return f32x4.sub(v128.load(component.data + p), v128.load(component.data + q));
}
