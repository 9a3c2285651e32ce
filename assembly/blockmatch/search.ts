// The local search: each segment's cost at every whole offset within the search radius, in working voxels.
// A segment's table is packed f32, x fastest. Its costs are weighted by the share of it that lies in the other volume.
import { Grid } from "../image/grid";
import { Image } from "../image/image";
import { storeFirst } from "../image/lanes";
import { reserve } from "../runtime/arena";
import { parallelFor, threadCount } from "../runtime/pool";
import { Method } from "./contract";
import { Information } from "./information";
import { Meter } from "./meter";
import { Patch } from "./patch";
import { PullBack } from "./pull-back";

/** A shorter segment is matched over this many voxels around it: a mean or a gain needs some. */
const SHORTEST = 3;
/** Pairs of voxels that are compared between two chances to cancel. */
const BATCH_PAIRS = 4e8;
const TASK_SEGMENTS = 8;

/** How far offsets go along an axis. */
function radiusAlong(working: Grid, axis: i32, radius: i32): i32 {
  return min(radius, working.size(axis) - 1);
}

export function offsetCount(working: Grid, radius: i32): f64 {
  let count = 1.0;
  for (let axis = 0; axis < 3; axis++) count *= 2 * radiusAlong(working, axis, radius) + 1;
  return count;
}

/** The most voxels in a segment with `radius` around it. */
export function patchVoxels(working: Grid, segments: Grid, radius: i32): i64 {
  let voxels: i64 = 1;
  for (let axis = 0; axis < 3; axis++) {
    voxels *= max(working.size(axis) / segments.size(axis) + 1, SHORTEST) + 2 * radiusAlong(working, axis, radius);
  }
  return voxels;
}

export class Search {
  readonly rx: i32;
  readonly ry: i32;
  readonly rz: i32;
  readonly offsets: i32;
  /** The share of each segment that lies in the other volume. */
  readonly coverage: Image;
  /** Over all segments, as they lie now: the mean cost, the mean coverage, and the cost's usual second derivative. */
  cost: f64 = 0;
  overlap: f64 = 0;
  curvature: f64 = 0;
  readonly patches: Patch[] = [];
  first: i32 = 0;
  last: i32 = 0;
  private readonly tables: usize;
  private readonly information: Information | null;

  constructor(
    readonly fixed: Image,
    readonly pullBack: PullBack,
    method: Method,
    radius: i32,
  ) {
    const working = fixed.grid;
    const segments = pullBack.field.grid;
    const mutual = method === Method.MutualInformation;
    const information = mutual || method === Method.Entropy ? new Information(fixed, pullBack.moving, mutual) : null;
    this.rx = radiusAlong(working, 0, radius);
    this.ry = radiusAlong(working, 1, radius);
    this.rz = radiusAlong(working, 2, radius);
    this.offsets = <i32>offsetCount(working, radius);
    this.coverage = new Image(segments);
    this.tables = reserve<f32>(segments.voxels * <i64>offsetCount(working, radius));
    this.information = information;
    for (let thread = 0; thread < threadCount(); thread++) {
      const own = patchVoxels(working, segments, 0);
      this.patches.push(new Patch(own, patchVoxels(working, segments, radius), method, information));
    }
  }

  /** Bytes from one offset to the next along an axis; 0 along one that isn't searched. */
  @inline stride(axis: i32): i32 {
    if (axis === 0) return this.rx > 0 ? 4 : 0;
    if (axis === 1) return this.ry > 0 ? 4 * (2 * this.rx + 1) : 0;
    return this.rz > 0 ? 4 * (2 * this.rx + 1) * (2 * this.ry + 1) : 0;
  }

  @inline table(segment: i32): usize {
    return this.tables + <usize>segment * <usize>this.offsets * 4;
  }

  /** Where the cost of staying put is. */
  @inline centre(segment: i32): usize {
    return this.table(segment) + <usize>(this.offsets >> 1) * 4;
  }

  /** Fills the tables for the field as it is now. */
  run(meter: Meter): void {
    const pullBack = this.pullBack;
    const information = this.information;
    pullBack.update();
    if (information !== null) information.update(pullBack.warped, pullBack.weights);
    const segments = <i32>this.coverage.grid.voxels;
    const pairs = <f64>this.fixed.grid.voxels * this.offsets;
    const batch = max(<i32>(segments * min(BATCH_PAIRS / pairs, 1.0)), TASK_SEGMENTS * threadCount());
    for (this.first = 0; this.first < segments; this.first = this.last) {
      this.last = min(this.first + batch, segments);
      parallelFor((this.last - this.first + TASK_SEGMENTS - 1) / TASK_SEGMENTS, this, searchSegments);
      meter.report(<f64>this.last / segments);
    }
    this.summarise(segments);
  }

  /** The usual curvature is a mean weighted by its own root, which empty background doesn't dilute. */
  private summarise(segments: i32): void {
    let cost = 0.0;
    let covered = 0.0;
    let sum = 0.0;
    let roots = 0.0;
    for (let segment = 0; segment < segments; segment++) {
      const at = this.centre(segment);
      let curvature: f32 = 0;
      for (let axis = 0; axis < 3; axis++) curvature += secondDifference(at, this.stride(axis));
      cost += load<f32>(at);
      covered += load<f32>(this.coverage.data + segment * 4);
      sum += curvature;
      roots += sqrt(curvature);
    }
    this.cost = cost / covered;
    this.overlap = covered / segments;
    this.curvature = roots > 0 ? ((sum / roots) * (sum / roots)) / this.fixed.grid.dimensions : 0;
  }
}

export function firstDifference(at: usize, stride: i32): f32 {
  return 0.5 * (load<f32>(at + stride) - load<f32>(at - stride));
}

/** Raised where need be, so that the parabola has its least value within one voxel. */
export function secondDifference(at: usize, stride: i32): f32 {
  return max(load<f32>(at + stride) + load<f32>(at - stride) - 2 * load<f32>(at), abs(firstDifference(at, stride)));
}

function placeSegment(search: Search, patch: Patch, axis: i32, index: i32, radius: i32): void {
  const size = search.fixed.grid.size(axis);
  const count = search.coverage.grid.size(axis);
  let start = <i32>((<i64>index * size + (count >> 1)) / count);
  let length = <i32>((<i64>(index + 1) * size + (count >> 1)) / count) - start;
  if (length < SHORTEST) {
    const longer = min(SHORTEST, size);
    start = min(max(start - ((longer - length) >> 1), 0), size - longer);
    length = longer;
  }
  patch.segment.setAxis(axis, start, length);
  patch.reach.setAxis(axis, start - radius, length + 2 * radius);
}

function searchSegment(search: Search, patch: Patch, segment: i32): void {
  const coverage = search.coverage;
  placeSegment(search, patch, 0, segment % coverage.nx, search.rx);
  placeSegment(search, patch, 1, (segment / coverage.nx) % coverage.ny, search.ry);
  placeSegment(search, patch, 2, segment / (coverage.nx * coverage.ny), search.rz);
  patch.load(search.fixed, search.pullBack.warped, search.pullBack.weights);
  const share = patch.weight / <f32>patch.segment.voxels;
  store<f32>(coverage.data + segment * 4, share);
  let row = search.table(segment);
  for (let dz = -search.rz; dz <= search.rz; dz++) {
    for (let dy = -search.ry; dy <= search.ry; dy++, row += 4 * (2 * search.rx + 1)) {
      for (let dx = -search.rx, at = row; dx <= search.rx; dx += 4, at += 16) {
        const costs = share > 0 ? f32x4.mul(patch.costs(dx, dy, dz), f32x4.splat(share)) : f32x4.splat(0);
        storeFirst(at, costs, search.rx + 1 - dx);
      }
    }
  }
}

function searchSegments(search: Search, task: i32, thread: i32): void {
  const first = search.first + task * TASK_SEGMENTS;
  for (let segment = first; segment < min(first + TASK_SEGMENTS, search.last); segment++) {
    searchSegment(search, search.patches[thread], segment);
  }
}
