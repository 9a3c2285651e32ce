// Chooses the Jacobian outside the mask, within the tolerance, so that the field comes out smooth.
// Central differences link only every other voxel, so whatever alternates in a Jacobian, as a sharp edge does, sets
// odd and even voxels against each other and the field zigzags. Here the background is filtered again and again by
// (-1, 4, 10, 4, -1) / 16 along each axis, which removes just that, and held to its bounds: an accelerated projected
// descent. It also takes up the mask's change in volume, so that the faces stay where they are if they can.
import { addProduct, clampLanes, sumLanes } from "../../image/lanes";
import { allocate, mark, release } from "../../runtime/arena";
import { parallelFor, threadCount } from "../../runtime/pool";
import { mirrorIndex } from "./block";
import { Problem, Tally } from "./problem";
import { SPARE } from "./rows";

const PASSES = 6;
/** How much of the tolerance is used. The rest is left for the solve's own error. */
const REACH: f32 = 0.95;
/** How much of the tolerance may go to taking up volume. Smoothing needs room too. */
const UPTAKE = 0.5;

function filter(to: usize, a: usize, b: usize, centre: usize, c: usize, d: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const near = f32x4.mul(f32x4.splat(0.25), f32x4.add(v128.load(b + at), v128.load(c + at)));
    const both = addProduct(near, f32x4.splat(-0.0625), f32x4.add(v128.load(a + at), v128.load(d + at)));
    v128.store(to + at, addProduct(both, f32x4.splat(0.625), v128.load(centre + at)));
  }
}

/** Filters item `index` of `count`, which lie `stride` apart from `first` on. */
function filterItem(to: usize, first: usize, stride: usize, index: i32, count: i32, bytes: usize): void {
  const a = first + mirrorIndex(index - 2, count) * stride;
  const b = first + mirrorIndex(index - 1, count) * stride;
  const c = first + mirrorIndex(index + 1, count) * stride;
  filter(to, a, b, first + index * stride, c, first + mirrorIndex(index + 2, count) * stride, bytes);
}

class Background {
  readonly planes: usize;
  /** The filter's input: the last estimate, carried on by its momentum. */
  ahead: usize;
  nextAhead: usize;
  momentum: f32 = 0;
  /** Added to the background. While it is being balanced, nothing is filtered. */
  shift: f32 = 0;
  filtering: bool = false;
  /** The bounds are the target plus or minus `reach`, and at least `floor` times the target. */
  reach: f32 = 0;
  floor: f32 = 0;

  constructor(
    readonly problem: Problem,
    readonly goal: usize,
    spare: usize,
  ) {
    this.planes = allocate<u8>(<i64>problem.block.planeBytes * threadCount());
    this.ahead = spare;
    this.nextAhead = spare + problem.block.bytes;
  }

  /** Leaves the sum of goal - 1 in `cost`, and the number of sites in the mask in `maskSites`. */
  pass(sums: Tally): void {
    parallelFor(this.problem.sites.nz, this, updatePlane);
    this.problem.collect(sums);
    const ahead = this.ahead;
    this.ahead = this.nextAhead;
    this.nextAhead = ahead;
  }
}

function updateRow(job: Background, y: i32, z: i32, from: usize): void {
  const problem = job.problem;
  const offset = problem.block.offset(y, z);
  const targets = problem.target + offset;
  const slacks = problem.slack + offset;
  const goals = job.goal + offset;
  const ahead = job.nextAhead + offset;
  const reach = f32x4.splat(job.reach);
  const floor = f32x4.splat(job.floor);
  const shift = f32x4.splat(job.shift);
  const momentum = f32x4.splat(job.momentum);
  const one = f32x4.splat(1);
  let excess = f32x4.splat(0);
  let masked = f32x4.splat(0);
  for (let at: usize = 0, end = problem.block.rowBytes; at < end; at += 16) {
    const target = v128.load(targets + at);
    const inMask = f32x4.lt(v128.load(slacks + at), f32x4.splat(0));
    const free = v128.andnot(reach, inMask);
    const low = f32x4.pmax(f32x4.sub(target, free), f32x4.mul(target, floor));
    const goal = clampLanes(f32x4.add(v128.load(from + at), shift), low, f32x4.add(target, free));
    v128.store(ahead + at, addProduct(goal, momentum, f32x4.sub(goal, v128.load(goals + at))));
    v128.store(goals + at, goal);
    const isSite = f32x4.lt(v128.load(slacks + at), f32x4.splat(Infinity));
    excess = f32x4.add(excess, v128.and(f32x4.sub(goal, one), isSite));
    masked = f32x4.add(masked, v128.and(one, inMask));
  }
  problem.planeTally(z).cost += sumLanes(excess);
  problem.planeTally(z).maskSites += sumLanes(masked);
}

function updatePlane(job: Background, z: i32, thread: i32): void {
  const block = job.problem.block;
  const sites = job.problem.sites;
  const plane = job.planes + thread * block.planeBytes;
  const filtered = job.problem.scratch.rows(thread);
  const row = filtered + SPARE;
  if (job.filtering) filterItem(plane, job.ahead, block.planeBytes, z, sites.nz, block.planeBytes);
  for (let y = 0; y < sites.ny; y++) {
    if (job.filtering) {
      filterItem(row, plane, block.rowBytes, y, sites.ny, block.rowBytes);
      for (let beyond = 1; beyond <= 2; beyond++) {
        const last = sites.nx - 1 + beyond;
        store<f32>(row - 4 * beyond, load<f32>(row + 4 * mirrorIndex(-beyond, sites.nx)));
        store<f32>(row + 4 * last, load<f32>(row + 4 * mirrorIndex(last, sites.nx)));
      }
      filter(filtered, row - 8, row - 4, row, row + 4, row + 8, block.rowBytes);
    }
    updateRow(job, y, z, job.filtering ? filtered : job.goal + block.offset(y, z));
  }
}

/** Shifts the background towards a mean Jacobian of 1. Takes and returns the shift so far. */
function takeUpVolume(job: Background, sums: Tally, shifted: f64): f64 {
  const outside = <f64>job.problem.sites.voxels - sums.maskSites;
  const limit = UPTAKE * job.problem.tolerance;
  const total = max(-limit, min(limit, shifted - sums.cost / outside));
  job.filtering = false;
  job.momentum = 0;
  job.shift = <f32>(total - shifted);
  job.pass(sums);
  job.shift = 0;
  return total;
}

/**
 * Fills the array `goal` with the target, adjusted outside the mask. With `freeRim`, the smoothing may go beyond the
 * tolerance, which it does only within a few voxels of the mask. `spare` is two arrays.
 */
export function chooseBackground(problem: Problem, goal: usize, spare: usize, freeRim: bool): void {
  const marked = mark();
  const job = new Background(problem, goal, spare);
  const sums = new Tally();
  memory.copy(goal, problem.target, problem.block.planeBytes * problem.block.nz);
  job.pass(sums);
  job.reach = freeRim ? Infinity : REACH * problem.tolerance;
  job.floor = freeRim ? 0.05 : 0.5;
  if (job.reach > 0 && sums.maskSites < <f64>problem.sites.voxels) {
    const shifted = takeUpVolume(job, sums, 0);
    job.filtering = true;
    for (let pass = 0; pass < PASSES; pass++) {
      job.momentum = <f32>pass / <f32>(pass + 3);
      job.pass(sums);
    }
    takeUpVolume(job, sums, shifted);
  }
  release(marked);
}
