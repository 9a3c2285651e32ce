import { lerp } from "./lanes";

export class Trilinear {
  /** Four samples of scalar f32 voxels. `cells` holds the addresses of their lowest corners; each t is in [0, 1]. */
  @inline static blend4(cells: v128, row: usize, plane: usize, tx: v128, ty: v128, tz: v128): v128 {
    const a = <usize>i32x4.extract_lane(cells, 0);
    const b = <usize>i32x4.extract_lane(cells, 1);
    const c = <usize>i32x4.extract_lane(cells, 2);
    const d = <usize>i32x4.extract_lane(cells, 3);
    const near = lerp(Trilinear.alongX(a, b, c, d, 0, tx), Trilinear.alongX(a, b, c, d, row, tx), ty);
    const far = lerp(Trilinear.alongX(a, b, c, d, plane, tx), Trilinear.alongX(a, b, c, d, row + plane, tx), ty);
    return lerp(near, far, tz);
  }

  @inline private static alongX(a: usize, b: usize, c: usize, d: usize, offset: usize, t: v128): v128 {
    const ab = v128.load64_lane(b + offset, v128.load64_zero(a + offset), 1);
    const cd = v128.load64_lane(d + offset, v128.load64_zero(c + offset), 1);
    const left = v128.shuffle<f32>(ab, cd, 0, 2, 4, 6);
    // At t = 0 the right neighbour may lie past the row, and be NaN.
    const right = v128.and(v128.shuffle<f32>(ab, cd, 1, 3, 5, 7), f32x4.gt(t, f32x4.splat(0)));
    return lerp(left, right, t);
  }
}
