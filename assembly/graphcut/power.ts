import { addProduct, clampLanes, toIntegers } from "../image/lanes";

function horner(sum: v128, x: v128, coefficient: f32): v128 {
  return addProduct(f32x4.splat(coefficient), sum, x);
}

/** x^p for four x >= 0, as 2^(p log2 x) from two Taylor series. The relative error is about 1e-7 |p log2 x|. */
export function powerLanes(x: v128, p: f32): v128 {
  const one = f32x4.splat(1);
  // x = 2^e m, with m in [sqrt 1/2, sqrt 2), and ln m = 2 artanh t.
  const e = i32x4.shr_s(i32x4.sub(x, f32x4.splat(<f32>Math.SQRT1_2)), 23);
  const m = i32x4.sub(x, i32x4.shl(e, 23));
  const t = f32x4.div(f32x4.sub(m, one), f32x4.add(m, one));
  const tt = f32x4.mul(t, t);
  const series = horner(horner(horner(horner(f32x4.splat(1.0 / 9), tt, 1.0 / 7), tt, 1.0 / 5), tt, 1.0 / 3), tt, 1);
  const log2 = addProduct(f32x4.convert_i32x4_s(e), f32x4.mul(t, series), f32x4.splat(<f32>(2 * Math.LOG2E)));
  const y = clampLanes(f32x4.mul(log2, f32x4.splat(p)), f32x4.splat(-125), f32x4.splat(127));
  const r = f32x4.mul(f32x4.sub(y, f32x4.nearest(y)), f32x4.splat(<f32>Math.LN2));
  const tail = horner(horner(horner(f32x4.splat(1.0 / 5040), r, 1.0 / 720), r, 1.0 / 120), r, 1.0 / 24);
  const exp = horner(horner(horner(horner(tail, r, 1.0 / 6), r, 0.5), r, 1), r, 1);
  return v128.and(i32x4.add(exp, i32x4.shl(toIntegers(y), 23)), f32x4.gt(x, f32x4.splat(0)));
}
