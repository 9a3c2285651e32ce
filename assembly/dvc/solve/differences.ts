// The penalty's kernels: all differences of one order at once, and their adjoints, on vectors of one f32x4 a node.
// `y` and `z` are the byte strides of the nodes, and `term` that of the terms, which are in this order:
//   xx yy zz xy yz zx,   or   xxx yyy zzz xxy xxz yyx yyz zzx zzy xyz.
// A bend writes moment = weight * difference of u. A push adds scale * the sum of the moments' adjoint differences.
import { accumulate, add, addProduct, mul, splat, sub } from "../vectors";

const X: usize = 16;

function weigh(weights: usize, moments: usize, at: usize, difference: v128): void {
  v128.store(moments + at, mul(v128.load(weights + at), difference));
}

function second(a: v128, b: v128, c: v128): v128 {
  return sub(sub(c, b), sub(b, a));
}

/** With the step negated, this and `secondAt` are their own adjoints. */
function firstAt(at: usize, step: usize): v128 {
  return sub(v128.load(at + step), v128.load(at));
}

function secondAt(at: usize, step: usize): v128 {
  return second(v128.load(at), v128.load(at + step), v128.load(at + 2 * step));
}

export function bendSecond(
  u: usize,
  end: usize,
  y: usize,
  z: usize,
  weights: usize,
  moments: usize,
  term: usize,
): void {
  for (; u < end; u += X, weights += X, moments += X) {
    const here = v128.load(u);
    const nextX = v128.load(u, X);
    const nextY = v128.load(u + y);
    const nextZ = v128.load(u + z);
    weigh(weights, moments, 0, second(here, nextX, v128.load(u, 2 * X)));
    weigh(weights, moments, term, second(here, nextY, v128.load(u + 2 * y)));
    weigh(weights, moments, 2 * term, second(here, nextZ, v128.load(u + 2 * z)));
    weigh(weights, moments, 3 * term, sub(sub(v128.load(u + y, X), nextY), sub(nextX, here)));
    weigh(weights, moments, 4 * term, sub(sub(v128.load(u + y + z), nextZ), sub(nextY, here)));
    weigh(weights, moments, 5 * term, sub(sub(v128.load(u + z, X), nextX), sub(nextZ, here)));
  }
}

export function bendThird(u: usize, end: usize, y: usize, z: usize, weights: usize, moments: usize, term: usize): void {
  for (; u < end; u += X, weights += X, moments += X) {
    const here = v128.load(u);
    const atX = v128.load(u, X);
    const atY = v128.load(u + y);
    const atZ = v128.load(u + z);
    const atXY = v128.load(u + y, X);
    const atXZ = v128.load(u + z, X);
    const atYZ = v128.load(u + y + z);
    const face = sub(sub(v128.load(u + y + z, X), atYZ), sub(atXZ, atZ));
    weigh(weights, moments, 9 * term, sub(face, sub(sub(atXY, atY), sub(atX, here))));
    let far = v128.load(u, 2 * X);
    let bent = second(here, atX, far);
    weigh(weights, moments, 0, sub(second(atX, far, v128.load(u, 3 * X)), bent));
    weigh(weights, moments, 3 * term, sub(second(atY, atXY, v128.load(u + y, 2 * X)), bent));
    weigh(weights, moments, 4 * term, sub(second(atZ, atXZ, v128.load(u + z, 2 * X)), bent));
    far = v128.load(u + 2 * y);
    bent = second(here, atY, far);
    weigh(weights, moments, term, sub(second(atY, far, v128.load(u + 3 * y)), bent));
    weigh(weights, moments, 5 * term, sub(second(atX, atXY, v128.load(u + 2 * y, X)), bent));
    weigh(weights, moments, 6 * term, sub(second(atZ, atYZ, v128.load(u + 2 * y + z)), bent));
    far = v128.load(u + 2 * z);
    bent = second(here, atZ, far);
    weigh(weights, moments, 2 * term, sub(second(atZ, far, v128.load(u + 3 * z)), bent));
    weigh(weights, moments, 7 * term, sub(second(atX, atXZ, v128.load(u + 2 * z, X)), bent));
    weigh(weights, moments, 8 * term, sub(second(atY, atYZ, v128.load(u + 2 * z + y)), bent));
  }
}

// The pushes go along x last: they carry the sums that are still to be differenced along x from node to node.

/** The part of a second-order push that is differenced once along x. */
function onceAlongX(at: usize, y: usize, z: usize, term: usize): v128 {
  return add(firstAt(at + 3 * term, 0 - y), firstAt(at + 5 * term, 0 - z));
}

export function pushSecond(to: usize, end: usize, y: usize, z: usize, at: usize, term: usize, scale: f32): void {
  let before = add(firstAt(at - X, 0 - X), onceAlongX(at - X, y, z, term));
  for (; to < end; to += X, at += X) {
    const here = add(firstAt(at, 0 - X), onceAlongX(at, y, z, term));
    const mixed = sub(firstAt(at + 4 * term - z, 0 - y), firstAt(at + 4 * term, 0 - y));
    const across = add(add(secondAt(at + term, 0 - y), secondAt(at + 2 * term, 0 - z)), mixed);
    accumulate(to, mul(splat(scale), add(sub(before, here), across)));
    before = here;
  }
}

function thirdAt(at: usize, step: usize): v128 {
  return addProduct(firstAt(at, 3 * step), splat(-3), firstAt(at + step, step));
}

/** It starts two nodes early, to fill what is carried. */
export function pushThird(to: usize, end: usize, y: usize, z: usize, at: usize, term: usize, scale: f32): void {
  const backY = 0 - y;
  const backZ = 0 - z;
  let twiceBefore = splat(0);
  let onceBefore = twiceBefore;
  at -= 2 * X;
  for (let node = to - 2 * X; node < end; node += X, at += X) {
    const twice = add(firstAt(at, 0 - X), add(firstAt(at + 3 * term, backY), firstAt(at + 4 * term, backZ)));
    const corner = sub(firstAt(at + 9 * term - z, backY), firstAt(at + 9 * term, backY));
    const once = add(
      add(sub(twiceBefore, twice), corner),
      add(secondAt(at + 5 * term, backY), secondAt(at + 7 * term, backZ)),
    );
    if (node >= to) {
      let sum = add(sub(onceBefore, once), add(thirdAt(at + term, backY), thirdAt(at + 2 * term, backZ)));
      sum = add(sum, sub(secondAt(at + 6 * term - z, backY), secondAt(at + 6 * term, backY)));
      sum = add(sum, sub(secondAt(at + 8 * term - y, backZ), secondAt(at + 8 * term, backZ)));
      accumulate(node, mul(splat(scale), sum));
    }
    twiceBefore = twice;
    onceBefore = once;
  }
}
