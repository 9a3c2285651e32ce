import { Affine } from "../image/affine";
import { addProduct } from "../image/lanes";

/** Finds where output voxels fall in an image: index = fromIndex(voxel) + fromVector(u), u being the displacement. */
export class Locator {
  constructor(
    private readonly fromIndex: Affine,
    /** Its translation is not used. */
    private readonly fromVector: Affine,
  ) {}

  /**
   * Locates the `count` voxels of row (y, z), whose packed displacements are at `vectors`. Each group of four voxels
   * gives 48 bytes at `to`: their x indices, their y and their z. Lanes past the row's end are NaN.
   */
  locateRow(y: i32, z: i32, count: i32, vectors: usize, to: usize): void {
    for (let axis = 0; axis < 3; axis++) {
      const start = f32x4.splat(<f32>this.fromIndex.apply(axis, 0, y, z));
      const step = f32x4.splat(<f32>this.fromIndex.at(axis, 0));
      const perX = f32x4.splat(<f32>this.fromVector.at(axis, 0));
      const perY = f32x4.splat(<f32>this.fromVector.at(axis, 1));
      const perZ = f32x4.splat(<f32>this.fromVector.at(axis, 2));
      const first = to + <usize>axis * 16;
      let xs = f32x4(0, 1, 2, 3);
      for (let at: usize = 0; at < <usize>count * 12; at += 48) {
        const a = v128.load(vectors + at);
        const b = v128.load(vectors + at, 16);
        const c = v128.load(vectors + at, 32);
        const yz = v128.shuffle<f32>(a, b, 1, 2, 4, 5);
        const xy = v128.shuffle<f32>(b, c, 2, 3, 5, 6);
        let shift = f32x4.mul(perX, v128.shuffle<f32>(a, xy, 0, 3, 4, 6));
        shift = addProduct(shift, perY, v128.shuffle<f32>(yz, xy, 0, 2, 5, 7));
        shift = addProduct(shift, perZ, v128.shuffle<f32>(yz, c, 1, 3, 4, 7));
        v128.store(first + at, f32x4.add(addProduct(start, step, xs), shift));
        xs = f32x4.add(xs, f32x4.splat(4));
      }
      for (let x = count; (x & 3) !== 0; x++) store<f32>(first + <usize>((x >> 2) * 48 + (x & 3) * 4), NaN);
    }
  }
}

/** The room that `locateRow` needs for a row. */
export function locatedRowBytes(count: i32): usize {
  return <usize>((count + 3) >> 2) * 48;
}
