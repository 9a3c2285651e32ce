// Small operations on f32x4, whose lanes hold x, y, z and a zero unless a kernel says otherwise.
export { addProduct, clampLanes, cross, lerp, transformVector as transform } from "../image/lanes";

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

export function splat(value: f32): v128 {
  return f32x4.splat(value);
}

export function accumulate(address: usize, value: v128): void {
  v128.store(address, add(v128.load(address), value));
}

export function lane(vector: v128, index: i32): f32 {
  if (index === 0) return f32x4.extract_lane(vector, 0);
  if (index === 1) return f32x4.extract_lane(vector, 1);
  return index === 2 ? f32x4.extract_lane(vector, 2) : f32x4.extract_lane(vector, 3);
}

export function sum3(vector: v128): f32 {
  return f32x4.extract_lane(vector, 0) + f32x4.extract_lane(vector, 1) + f32x4.extract_lane(vector, 2);
}

/** Lane i is the sum of the four lanes of argument i. */
export function laneSums(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  return add(v128.shuffle<f64>(ab, cd, 0, 2), v128.shuffle<f64>(ab, cd, 1, 3));
}

/** (y, z, x) */
export function next(vector: v128): v128 {
  return v128.shuffle<f32>(vector, vector, 1, 2, 0, 3);
}

/** (z, x, y) */
export function previous(vector: v128): v128 {
  return v128.shuffle<f32>(vector, vector, 2, 0, 1, 3);
}

/** (a.x, b.y, c.z, 0) */
export function diagonal(a: v128, b: v128, c: v128): v128 {
  return f32x4(f32x4.extract_lane(a, 0), f32x4.extract_lane(b, 1), f32x4.extract_lane(c, 2), 0);
}

export function clamp<T extends number>(value: T, low: T, high: T): T {
  return min<T>(max<T>(value, low), high);
}
