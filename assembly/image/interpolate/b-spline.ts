// Cubic B-spline interpolation, mirrored at the border.
// The prefilter that turns voxels into coefficients has the impulse response sqrt(3) p^|k|, with p = sqrt(3) - 2.
// It is applied as a finite kernel, cut off where it falls below f32's rounding. Unlike the recursive form, that
// gives a coefficient the same bits whichever part of the image is in memory.
import { allocate, mark, release } from "../../runtime/arena";
import { Border, filterAxis } from "../gaussian";
import { Image } from "../image";
import { addProduct } from "../lanes";

export const PREFILTER_RADIUS = 12;

export function toCoefficients(image: Image): void {
  const marked = mark();
  const weights = allocate<f32>(PREFILTER_RADIUS + 1);
  const pole = sqrt(3.0) - 2;
  const sum = 1 + (2 * (pole - Math.pow(pole, PREFILTER_RADIUS + 1))) / (1 - pole);
  for (let k = 0; k <= PREFILTER_RADIUS; k++) store<f32>(weights + <usize>k * 4, <f32>(Math.pow(pole, k) / sum));
  for (let axis = 0; axis < 3; axis++) filterAxis(image, axis, weights, PREFILTER_RADIUS, Border.Mirror);
  release(marked);
}

export class BSpline {
  /** Four samples. `cells` holds the addresses of the coefficients at their floors. Uses 272 bytes of scratch. */
  @inline static blend4(cells: v128, row: usize, plane: usize, tx: v128, ty: v128, tz: v128, scratch: usize): v128 {
    BSpline.storeWeights(tx, scratch);
    BSpline.storeWeights(ty, scratch + 64);
    BSpline.storeWeights(tz, scratch + 128);
    v128.store(scratch, i32x4.sub(cells, i32x4.splat(<i32>(4 + row + plane))), 256);
    for (let lane: usize = 0; lane < 16; lane += 4) {
      const own = scratch + lane;
      const first = load<usize>(own, 256);
      const y0 = v128.load32_splat(own, 64);
      const y1 = v128.load32_splat(own, 80);
      const y2 = v128.load32_splat(own, 96);
      const y3 = v128.load32_splat(own, 112);
      let sum = f32x4.mul(BSpline.alongY(first, row, y0, y1, y2, y3), v128.load32_splat(own, 128));
      sum = addProduct(sum, BSpline.alongY(first + plane, row, y0, y1, y2, y3), v128.load32_splat(own, 144));
      sum = addProduct(sum, BSpline.alongY(first + 2 * plane, row, y0, y1, y2, y3), v128.load32_splat(own, 160));
      sum = addProduct(sum, BSpline.alongY(first + 3 * plane, row, y0, y1, y2, y3), v128.load32_splat(own, 176));
      v128.store(scratch + 4 * lane, sum, 192);
    }
    // Each sample now has a vector of its four x taps. Transposed, they meet the x weights.
    const lowAb = v128.shuffle<f32>(v128.load(scratch, 192), v128.load(scratch, 208), 0, 4, 1, 5);
    const highAb = v128.shuffle<f32>(v128.load(scratch, 192), v128.load(scratch, 208), 2, 6, 3, 7);
    const lowCd = v128.shuffle<f32>(v128.load(scratch, 224), v128.load(scratch, 240), 0, 4, 1, 5);
    const highCd = v128.shuffle<f32>(v128.load(scratch, 224), v128.load(scratch, 240), 2, 6, 3, 7);
    let values = f32x4.mul(v128.shuffle<f32>(lowAb, lowCd, 0, 1, 4, 5), v128.load(scratch));
    values = addProduct(values, v128.shuffle<f32>(lowAb, lowCd, 2, 3, 6, 7), v128.load(scratch, 16));
    values = addProduct(values, v128.shuffle<f32>(highAb, highCd, 0, 1, 4, 5), v128.load(scratch, 32));
    return addProduct(values, v128.shuffle<f32>(highAb, highCd, 2, 3, 6, 7), v128.load(scratch, 48));
  }

  /** The weights of the taps at -1, 0, 1 and 2, each for four samples. */
  @inline private static storeWeights(t: v128, to: usize): void {
    const s = f32x4.sub(f32x4.splat(1), t);
    const tt = f32x4.mul(t, t);
    const ss = f32x4.mul(s, s);
    const sixth = f32x4.splat(1.0 / 6);
    const before = f32x4.mul(ss, f32x4.mul(s, sixth));
    const after = f32x4.mul(tt, f32x4.mul(t, sixth));
    v128.store(to, before);
    v128.store(to, addProduct(f32x4.sub(f32x4.splat(2.0 / 3), tt), after, f32x4.splat(3)), 16);
    v128.store(to, addProduct(f32x4.sub(f32x4.splat(2.0 / 3), ss), before, f32x4.splat(3)), 32);
    v128.store(to, after, 48);
  }

  @inline private static alongY(at: usize, row: usize, y0: v128, y1: v128, y2: v128, y3: v128): v128 {
    const near = addProduct(f32x4.mul(v128.load(at), y0), v128.load(at + row), y1);
    return f32x4.add(near, addProduct(f32x4.mul(v128.load(at + 2 * row), y2), v128.load(at + 3 * row), y3));
  }
}
