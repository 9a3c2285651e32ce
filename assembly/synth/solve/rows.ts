// Each thread's scratch rows, and vector algebra on them. Rows lie ROW bytes apart, so that one pointer and constant
// offsets reach all that is known about four sites. A 3-vector takes three rows. Beyond its ends a row is zero.
import { addProduct, sumLanes } from "../../image/lanes";
import { allocate } from "../../runtime/arena";
import { threadCount } from "../../runtime/pool";
import { MAX_EXTENT } from "../contract";

export const ROW: usize = 4 * MAX_EXTENT + 192;
export const VECTOR: usize = 3 * ROW;

/** The columns of the deformation gradient F = I + Dv. */
export const DX: usize = 0;
export const DY: usize = VECTOR;
export const DZ: usize = 2 * VECTOR;
/** The mixed derivatives of a trilinear cell. */
export const DYZ: usize = 3 * VECTOR;
export const DXZ: usize = 4 * VECTOR;
export const DXY: usize = 5 * VECTOR;
export const DXYZ: usize = 6 * VECTOR;
/** Added to one of the above: the derivative of the cost with respect to it. */
export const ADJOINT: usize = 7 * VECTOR;
export const JACOBIAN: usize = 2 * ADJOINT;
/** The derivative of the cost with respect to the Jacobian. */
export const PULL: usize = JACOBIAN + ROW;
/** Room for three vectors and their adjoints. */
export const SPARE: usize = PULL + ROW;
const THREAD_BYTES: usize = SPARE + 6 * VECTOR + 64;

export class Scratch {
  private readonly data: usize = allocate<u8>(<i64>THREAD_BYTES * threadCount());

  static get bytes(): f64 {
    return <f64>THREAD_BYTES * threadCount();
  }

  rows(thread: i32): usize {
    return this.data + <usize>thread * THREAD_BYTES + 64;
  }
}

export function productDifference(a: usize, b: usize, c: usize, d: usize): v128 {
  return f32x4.sub(f32x4.mul(v128.load(a), v128.load(b)), f32x4.mul(v128.load(c), v128.load(d)));
}

/** to += weight * value */
export function accumulate(to: usize, weight: v128, value: v128): void {
  v128.store(to, addProduct(v128.load(to), weight, value));
}

export class Vectors {
  /** One component of a x b. */
  @inline static cross(a: usize, b: usize, component: usize): v128 {
    const next = ((component + 1) % 3) * ROW;
    const last = ((component + 2) % 3) * ROW;
    return productDifference(a + next, b + last, a + last, b + next);
  }

  /** a . (b x c) */
  @inline static triple(a: usize, b: usize, c: usize): v128 {
    const first = f32x4.mul(v128.load(a), Vectors.cross(b, c, 0));
    const second = addProduct(first, v128.load(a + ROW), Vectors.cross(b, c, 1));
    return addProduct(second, v128.load(a + 2 * ROW), Vectors.cross(b, c, 2));
  }

  /** to = weight (a x b) */
  @inline static setCross(to: usize, weight: v128, a: usize, b: usize): void {
    v128.store(to, f32x4.mul(weight, Vectors.cross(a, b, 0)));
    v128.store(to + ROW, f32x4.mul(weight, Vectors.cross(a, b, 1)));
    v128.store(to + 2 * ROW, f32x4.mul(weight, Vectors.cross(a, b, 2)));
  }

  /** to += weight (a x b) */
  @inline static addCross(to: usize, weight: v128, a: usize, b: usize): void {
    accumulate(to, weight, Vectors.cross(a, b, 0));
    accumulate(to + ROW, weight, Vectors.cross(a, b, 1));
    accumulate(to + 2 * ROW, weight, Vectors.cross(a, b, 2));
  }

  /** Stores the derivatives of weight * a . (b x c), each at `shift` bytes from its vector. */
  @inline static pullTriple(weight: v128, a: usize, b: usize, c: usize, shift: usize): void {
    Vectors.setCross(a + shift, weight, b, c);
    Vectors.setCross(b + shift, weight, c, a);
    Vectors.setCross(c + shift, weight, a, b);
  }
}

/** Unlike `greatestLane`, this passes a NaN on. */
export function largestLane(v: v128): f64 {
  const pairs = f32x4.max(v, v128.shuffle<f32>(v, v, 2, 3, 0, 1));
  return max(f32x4.extract_lane(pairs, 0), f32x4.extract_lane(pairs, 1));
}

/** to += weight * from, over `bytes` of a row or a plane. */
export function addScaled(to: usize, weight: f32, from: usize, bytes: usize): void {
  const weights = f32x4.splat(weight);
  for (let at: usize = 0; at < bytes; at += 16) accumulate(to + at, weights, v128.load(from + at));
}

export function dotRows(a: usize, b: usize, bytes: usize): f64 {
  let sum = f32x4.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) sum = addProduct(sum, v128.load(a + at), v128.load(b + at));
  return sumLanes(sum);
}
