import { mark, release } from "../runtime/arena";
import { parallelFor } from "../runtime/pool";
import { Affine } from "./affine";
import { Image } from "./image";
import { addProduct, storeVector } from "./lanes";

class Resampling {
  readonly map: Affine;

  constructor(
    readonly from: Image,
    readonly to: Image,
  ) {
    this.map = to.grid.indicesIn(from.grid);
  }
}

function resampleRow(job: Resampling, row: i32, _thread: i32): void {
  const from = job.from;
  const to = job.to;
  const y = row % to.ny;
  const z = row / to.ny;
  const start = job.map.point(0, y, z);
  const step = job.map.column(0);
  for (let x = 0; x < to.nx; x++) {
    const index = addProduct(start, step, f32x4.splat(<f32>x));
    const value = from.sampleVector(index);
    if (to.components === 3) storeVector(to.address(x, y, z), value);
    else v128.store32_lane(to.address(x, y, z), value, 0);
  }
}

/** to(p) = from(p) at the world position p of each voxel of `to`: trilinear, unsmoothed. One or three components. */
export function resample(from: Image, to: Image): void {
  const marked = mark();
  if (from.grid.matches(to.grid)) to.copyFrom(from);
  else parallelFor(to.ny * to.nz, new Resampling(from, to), resampleRow);
  release(marked);
}
