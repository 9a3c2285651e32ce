// Small f32x4 helpers. A 3-vector is held as lanes (x, y, z, anything), and stored as three packed f32.
import { Affine } from "./affine";

export function lerp(a: v128, b: v128, t: v128): v128 {
  return f32x4.add(a, f32x4.mul(t, f32x4.sub(b, a)));
}

/** sum + a b, rounded twice, so the same on every processor. */
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f32x4.add(sum, f32x4.mul(a, b));
}

/** NaN becomes `low`. */
export function clampLanes(v: v128, low: v128, high: v128): v128 {
  return f32x4.pmin(high, f32x4.pmax(low, v));
}

/** The nearest integers, for magnitudes under 2^22. Several times cheaper than the saturating conversion. */
export function toIntegers(v: v128): v128 {
  const shift = f32x4.splat(12582912);
  return i32x4.sub(f32x4.add(v, shift), shift);
}

export function splatX(v: v128): v128 {
  return v128.shuffle<f32>(v, v, 0, 0, 0, 0);
}

export function splatY(v: v128): v128 {
  return v128.shuffle<f32>(v, v, 1, 1, 1, 1);
}

export function splatZ(v: v128): v128 {
  return v128.shuffle<f32>(v, v, 2, 2, 2, 2);
}

/** The matrix with columns a, b and c, times v. */
export function transformVector(a: v128, b: v128, c: v128, v: v128): v128 {
  return addProduct(addProduct(f32x4.mul(a, splatX(v)), b, splatY(v)), c, splatZ(v));
}

export function dot(a: v128, b: v128): f32 {
  const products = f32x4.mul(a, b);
  return f32x4.extract_lane(products, 0) + f32x4.extract_lane(products, 1) + f32x4.extract_lane(products, 2);
}

export function cross(a: v128, b: v128): v128 {
  const turned = f32x4.sub(
    f32x4.mul(a, v128.shuffle<f32>(b, b, 1, 2, 0, 3)),
    f32x4.mul(b, v128.shuffle<f32>(a, a, 1, 2, 0, 3)),
  );
  return v128.shuffle<f32>(turned, turned, 1, 2, 0, 3);
}

/** Writes 12 bytes. To read them back, `v128.load` will do. */
export function storeVector(to: usize, v: v128): void {
  v128.store64_lane(to, v, 0);
  v128.store32_lane(to + 8, v, 2);
}

/** Writes the first `count` lanes, which is at least 1; all four if it is more. */
export function storeFirst(to: usize, v: v128, count: i32): void {
  if (count >= 4) v128.store(to, v);
  else if (count === 3) storeVector(to, v);
  else if (count === 2) v128.store64_lane(to, v, 0);
  else v128.store32_lane(to, v, 0);
}

/** All bits set in the first `count` lanes. */
export function firstLanes(count: i32): v128 {
  return i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count));
}

/** Lanes (x, x + 1, x + 2, x + 3). */
export function countFrom(x: i32): v128 {
  return f32x4.add(f32x4.splat(<f32>x), f32x4(0, 1, 2, 3));
}

export function sumLanes(v: v128): f32 {
  const pairs = f32x4.add(v, v128.shuffle<f32>(v, v, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

export function leastLane(v: v128): f32 {
  const pairs = f32x4.pmin(v, v128.shuffle<f32>(v, v, 2, 3, 0, 1));
  return f32x4.extract_lane(f32x4.pmin(pairs, splatY(pairs)), 0);
}

export function greatestLane(v: v128): f32 {
  const pairs = f32x4.pmax(v, v128.shuffle<f32>(v, v, 2, 3, 0, 1));
  return f32x4.extract_lane(f32x4.pmax(pairs, splatY(pairs)), 0);
}

/** One coordinate of the images of four points. */
export function applyLanes(map: Affine, row: i32, x: v128, y: v128, z: v128): v128 {
  const first = addProduct(f32x4.splat(<f32>map.at(row, 3)), x, f32x4.splat(<f32>map.at(row, 0)));
  return addProduct(addProduct(first, y, f32x4.splat(<f32>map.at(row, 1))), z, f32x4.splat(<f32>map.at(row, 2)));
}
