// Small f32x4 helpers. A 3-vector is held as lanes (x, y, z, anything), and stored as three packed f32.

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
