// Separable Gaussian smoothing, in place: out(i) = sum over |k| <= radius of w(k) in(i + k), where w(k) is
// exp(-k^2 / 2 sigma^2) scaled to sum to 1. Sigma is in voxels. Each component of a voxel is smoothed by itself.
import { allocate, mark, release, reserve } from "../runtime/arena";
import { parallelFor, threadCount } from "../runtime/pool";
import { Image } from "./image";
import { addProduct, storeFirst } from "./lanes";

/** What lies beyond the ends of a line. */
export enum Border {
  /** The end voxel, repeated. */
  Clamp = 0,
  /** The line reflected about its end voxel. */
  Mirror = 1,
}

/** Along y and z, rows are filtered in strips of at most this width, which keeps scratch small and in the cache. */
export const STRIP_BYTES: usize = 1024;

class Pass {
  /** A line along the axis is `length` items (voxels, or strips of rows) of up to `itemBytes`, which lie `stride` apart. */
  readonly length: i32;
  readonly itemBytes: usize;
  readonly stride: usize;
  readonly scratchBytes: usize;
  readonly scratch: usize;

  constructor(
    readonly image: Image,
    readonly axis: i32,
    readonly weights: usize,
    readonly radius: i32,
    readonly border: Border,
  ) {
    const length = image.grid.size(axis);
    const itemBytes = axis === 0 ? <usize>image.components * 4 : min(image.rowBytes, STRIP_BYTES);
    const scratchBytes = (<i64>(length + 2 * radius) * <i64>itemBytes + 127) & ~63;
    this.length = length;
    this.itemBytes = itemBytes;
    this.stride = axis === 2 ? image.planeBytes : axis === 1 ? image.rowBytes : itemBytes;
    this.scratchBytes = <usize>scratchBytes;
    this.scratch = reserve<u8>(scratchBytes * threadCount());
  }
}

/** w(0) to w(radius), as f32. */
function halfKernel(sigma: f64, radius: i32): usize {
  const weights = allocate<f32>(radius + 1);
  const rate = -0.5 / (sigma * sigma);
  let sum = 1.0;
  for (let k = 1; k <= radius; k++) sum += 2 * Math.exp(rate * k * k);
  for (let k = 0; k <= radius; k++) store<f32>(weights + (k << 2), <f32>(Math.exp(rate * k * k) / sum));
  return weights;
}

function convolve(pass: Pass, from: usize, to: usize, bytes: usize, tap: usize): void {
  const weights = pass.weights;
  const lastWeight = weights + (pass.radius << 2);
  for (let at: usize = 0; at < bytes; at += 16) {
    const centre = from + at;
    let sum = f32x4.mul(v128.load(centre), v128.load32_splat(weights));
    for (let weight = weights + 4, offset = tap; weight <= lastWeight; weight += 4, offset += tap) {
      const pair = f32x4.add(v128.load(centre - offset), v128.load(centre + offset));
      sum = addProduct(sum, pair, v128.load32_splat(weight));
    }
    storeFirst(to + at, sum, <i32>((bytes - at) >> 2));
  }
}

export function insideIndex(index: i32, length: i32, border: Border): i32 {
  if (border === Border.Clamp) return min(max(index, 0), length - 1);
  const period = 2 * length - 2;
  const folded = abs(index) % period;
  return min(folded, period - folded);
}

function smoothLine(pass: Pass, line: usize, item: usize, scratch: usize): void {
  const stride = pass.stride;
  const length = pass.length;
  const copy = scratch + pass.radius * item;
  const packed = stride === item;
  if (packed) memory.copy(copy, line, length * item);
  for (let i = -pass.radius; i < length + pass.radius; i++) {
    if (packed && i === 0) i = length;
    const from = line + insideIndex(i, length, pass.border) * stride;
    if (item === 4) store<f32>(copy + i * item, load<f32>(from));
    else memory.copy(copy + i * item, from, item);
  }
  if (packed) convolve(pass, copy, line, length * item, item);
  else for (let i = 0; i < length; i++) convolve(pass, copy + i * item, line + i * stride, item, item);
}

function smoothSlice(pass: Pass, slice: i32, thread: i32): void {
  const image = pass.image;
  const scratch = pass.scratch + thread * pass.scratchBytes;
  if (pass.axis === 0) {
    for (let y = 0; y < image.ny; y++) smoothLine(pass, image.row(y, slice), pass.itemBytes, scratch);
    return;
  }
  const line = pass.axis === 2 ? image.row(slice, 0) : image.row(0, slice);
  for (let at: usize = 0; at < image.rowBytes; at += STRIP_BYTES) {
    smoothLine(pass, line + at, min(STRIP_BYTES, image.rowBytes - at), scratch);
  }
}

/** Filters along one index axis with any symmetric kernel, given as the f32 w(0) to w(radius). */
export function filterAxis(image: Image, axis: i32, weights: usize, radius: i32, border: Border): void {
  if (image.grid.size(axis) < 2) return;
  const marked = mark();
  parallelFor<Pass>(axis === 2 ? image.ny : image.nz, new Pass(image, axis, weights, radius, border), smoothSlice);
  release(marked);
}

/** Smooths along one index axis, with a kernel cut off at `radius`. Borrows a padded strip for each thread. */
export function smoothAxis(image: Image, axis: i32, sigma: f64, radius: i32, border: Border = Border.Clamp): void {
  if (!(sigma > 1e-3) || radius < 1) return;
  const marked = mark();
  filterAxis(image, axis, halfKernel(sigma, radius), radius, border);
  release(marked);
}

/** Sigmas are in voxels, and 0 leaves an axis alone. The kernel reaches to 3 sigma, and borders are clamped. */
export function smooth(image: Image, sigmaX: f64, sigmaY: f64, sigmaZ: f64): void {
  for (let axis = 0; axis < 3; axis++) {
    const sigma = axis === 0 ? sigmaX : axis === 1 ? sigmaY : sigmaZ;
    smoothAxis(image, axis, sigma, <i32>ceil(3 * sigma - 1e-6));
  }
}

export function smoothMillimetres(image: Image, sigma: f64): void {
  const grid = image.grid;
  smooth(image, sigma / grid.spacing(0), sigma / grid.spacing(1), sigma / grid.spacing(2));
}
