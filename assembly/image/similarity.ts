// How alike two sets of samples are, f from the fixed image and m from the moving one: from their moments (squared
// differences, correlation), or from their joint histogram (entropy, mutual information). Entropies are in nats.
import { allocate, mark, release } from "../runtime/arena";
import { Affine } from "./affine";
import { Grid } from "./grid";
import { Image } from "./image";
import { clampLanes, firstLanes, toIntegers } from "./lanes";

/** The weighted sums of 1, f, m, f^2, m^2 and f m. A kernel may keep its own sums in lanes, and `set` them here. */
export class Moments {
  count: f64 = 0;
  f: f64 = 0;
  m: f64 = 0;
  ff: f64 = 0;
  mm: f64 = 0;
  fm: f64 = 0;

  @inline set(count: f64, f: f64, m: f64, ff: f64, mm: f64, fm: f64): Moments {
    this.count = count;
    this.f = f;
    this.m = m;
    this.ff = ff;
    this.mm = mm;
    this.fm = fm;
    return this;
  }

  @inline add(f: f64, m: f64, weight: f64 = 1): void {
    this.count += weight;
    this.f += weight * f;
    this.m += weight * m;
    this.ff += weight * f * f;
    this.mm += weight * m * m;
    this.fm += weight * f * m;
  }

  /** The sum of (f - mean f)^2. */
  get fixedSpread(): f64 {
    return max(this.ff - (this.f * this.f) / this.count, 0);
  }

  get movingSpread(): f64 {
    return max(this.mm - (this.m * this.m) / this.count, 0);
  }

  /** The sum of (f - mean f) (m - mean m). */
  get jointSpread(): f64 {
    return this.fm - (this.f * this.m) / this.count;
  }

  /** Pearson's r; 0 if either side is flat. */
  get correlation(): f64 {
    const norm = sqrt(this.fixedSpread * this.movingSpread);
    return norm > 0 ? max(-1.0, min(1.0, this.jointSpread / norm)) : 0;
  }
}

/** The sum of (a - mean a) (b - mean b), for four sets of samples at once, from their sums of a b, a and b. */
export function spreadLanes(products: v128, a: v128, b: v128, count: v128): v128 {
  return f32x4.sub(products, f32x4.div(f32x4.mul(a, b), count));
}

/** The least and greatest value of an image. */
export class Range {
  low: f32 = 0;
  high: f32 = 0;
  /** False if a value is NaN or infinite; the limits then mean nothing. */
  finite: bool = true;

  static of(image: Image): Range {
    const first = v128.load32_splat(image.data);
    let low = first;
    let high = first;
    let poison = f32x4.splat(0);
    for (let at = image.data, left = <i32>(image.bytes >> 2); left > 0; at += 16, left -= 4) {
      const values = v128.bitselect(v128.load(at), first, firstLanes(left));
      low = f32x4.pmin(low, values);
      high = f32x4.pmax(high, values);
      poison = v128.or(poison, f32x4.sub(values, values));
    }
    low = f32x4.pmin(low, v128.shuffle<f32>(low, low, 2, 3, 0, 1));
    high = f32x4.pmax(high, v128.shuffle<f32>(high, high, 2, 3, 0, 1));
    const range = new Range();
    range.low = min(f32x4.extract_lane(low, 0), f32x4.extract_lane(low, 1));
    range.high = max(f32x4.extract_lane(high, 0), f32x4.extract_lane(high, 1));
    range.finite = !v128.any_true(poison);
    return range;
  }
}

/** Maps the values from `range` to [0, 1], in place. The range must not be empty. */
export function normalise(image: Image, range: Range): void {
  const low = <f64>range.low;
  const scale = 1 / (<f64>range.high - low);
  for (let at = image.data, end = at + image.bytes; at < end; at += 4) {
    store<f32>(at, <f32>((<f64>load<f32>(at) - low) * scale));
  }
}

/** Equal bins over a range. Values beyond it fall in the end bins. */
export class Bins {
  readonly low: f32;
  readonly scale: f32;

  constructor(
    range: Range,
    readonly count: i32,
  ) {
    this.low = range.low;
    this.scale = range.high > range.low ? <f32>count / (range.high - range.low) : 0;
  }

  /** The bins of four values, as i32 lanes. */
  @inline of(values: v128): v128 {
    const place = f32x4.mul(f32x4.sub(values, f32x4.splat(this.low)), f32x4.splat(this.scale));
    return toIntegers(f32x4.floor(clampLanes(place, f32x4.splat(0), f32x4.splat(<f32>(this.count - 1)))));
  }
}

/** A zeroed table of f32 with the moving bin along x and the fixed bin along y. As an image, it can be smoothed. */
export function histogram(movingBins: i32, fixedBins: i32 = 1): Image {
  return new Image(new Grid(movingBins, fixedBins, 1, new Affine()));
}

/** Sums a joint histogram over the fixed bins, into a histogram of the moving bins. */
export function movingMarginal(joint: Image, into: Image): void {
  for (let x = 0; x < joint.nx; x++) {
    let sum = 0.0;
    for (let y = 0; y < joint.ny; y++) sum += load<f32>(joint.address(x, y, 0));
    store<f32>(into.address(x, 0, 0), <f32>sum);
  }
}

/** The entropy of a histogram, whose counts need not be whole or sum to 1. 0 if it is empty. */
export function entropy(counts: Image): f64 {
  let total = 0.0;
  let sum = 0.0;
  for (let at = counts.data, end = at + counts.bytes; at < end; at += 4) {
    const count = <f64>load<f32>(at);
    if (count <= 0) continue;
    total += count;
    sum += count * Math.log(count);
  }
  return total > 0 ? Math.log(total) - sum / total : 0;
}

/**
 * Overwrites `joint` with the counts of the pairs of values in two scalar images of one size, over the voxels where
 * the mask, if any, is positive. Borrows a table of the same size.
 */
export function countPairs(
  fixed: Image,
  fixedBins: Bins,
  moving: Image,
  movingBins: Bins,
  mask: Image | null,
  joint: Image,
): void {
  const marked = mark();
  // An f32 would stop counting at 2^24.
  const counts = allocate<u32>(joint.grid.voxels);
  const cells = allocate<v128>(1);
  const width = i32x4.splat(movingBins.count);
  for (let at: usize = 0, end = fixed.bytes; at < end; at += 16) {
    const rows = i32x4.mul(fixedBins.of(v128.load(fixed.data + at)), width);
    v128.store(cells, i32x4.add(rows, movingBins.of(v128.load(moving.data + at))));
    for (let lane: usize = 0; lane < 16 && at + lane < end; lane += 4) {
      if (mask !== null && !(load<f32>(mask.data + at + lane) > 0)) continue;
      const cell = counts + (load<usize>(cells + lane) << 2);
      store<u32>(cell, load<u32>(cell) + 1);
    }
  }
  for (let at: usize = 0; at < joint.bytes; at += 4) store<f32>(joint.data + at, <f32>load<u32>(counts + at));
  release(marked);
}
