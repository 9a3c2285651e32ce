// From each segment's table of costs to a paraboloid, d' H d / 2 - b' d, in the step d (world axes, millimetres).
// It is fitted to the 19 costs around the best whole offset, which is what refines a match to part of a voxel.
// H is 1 for a segment of usual texture, small along an edge and 0 where the image is flat.
import { Field } from "../field/field";
import { Affine } from "../image/affine";
import {
  addProduct,
  clampLanes,
  countFrom,
  dot,
  firstLanes,
  splatX,
  toIntegers,
  transformVector,
} from "../image/lanes";
import { allocate } from "../runtime/arena";
import { parallelFor } from "../runtime/pool";
import { firstDifference, Search, secondDifference } from "./search";
import { meanSpacing } from "./stage";

/** Added to H, so that it has an inverse. */
const RIDGE: f32 = 1e-4;
/** The most that two axes of a paraboloid may be correlated. */
const TIGHTEST: f32 = 0.95;

/** The columns of H, and b. */
export class Match {
  x: v128 = f32x4.splat(0);
  y: v128 = f32x4.splat(0);
  z: v128 = f32x4.splat(0);
  pull: v128 = f32x4.splat(0);

  @inline times(v: v128): v128 {
    return transformVector(this.x, this.y, this.z, v);
  }
}

export const MATCH_BYTES = 64;

export class Matches {
  /** The rows of the map from steps to offsets, for voxels of mean size 1. */
  readonly rows: Affine = new Affine();
  readonly voxelSize: f32;
  coupling: f32 = 0;
  private readonly records: usize;

  constructor(
    readonly search: Search,
    /** The step that each segment is expected to take. */
    readonly steps: Field,
  ) {
    const working = search.fixed.grid;
    const voxelSize = meanSpacing(working);
    this.voxelSize = <f32>voxelSize;
    this.records = allocate<u8>(steps.grid.voxels * MATCH_BYTES);
    for (let entry = 0; entry < 9; entry++) {
      this.rows.set(entry % 3, entry / 3, working.toIndex.at(entry / 3, entry % 3) * voxelSize);
    }
  }

  @inline at(segment: i32): Match {
    return changetype<Match>(this.records + <usize>segment * MATCH_BYTES);
  }

  /** An offset is judged by its cost, plus `coupling` times its squared distance from the expected step. */
  fit(coupling: f32): void {
    this.coupling = coupling;
    parallelFor(this.steps.ny * this.steps.nz, this, fitRow);
  }
}

/** As lanes (x, y, z). */
function bestOffset(search: Search, segment: i32, expected: v128, coupling: f32): v128 {
  const wantedX = splatX(expected);
  const infinity = f32x4.splat(Infinity);
  let least = f32.POSITIVE_INFINITY;
  let best = f32x4.splat(0);
  let row = search.table(segment);
  for (let dz = -search.rz; dz <= search.rz; dz++) {
    for (let dy = -search.ry; dy <= search.ry; dy++, row += 4 * (2 * search.rx + 1)) {
      const across = f32x4.replace_lane(f32x4.sub(f32x4(0, <f32>dy, <f32>dz, 0), expected), 0, 0);
      for (let dx = -search.rx, at = row; dx <= search.rx; dx += 4, at += 16) {
        const along = f32x4.sub(countFrom(dx), wantedX);
        const distance = addProduct(f32x4.splat(dot(across, across)), along, along);
        const judged = addProduct(v128.load(at), distance, f32x4.splat(coupling));
        const costs = v128.bitselect(judged, infinity, firstLanes(search.rx + 1 - dx));
        if (!v128.any_true(f32x4.lt(costs, f32x4.splat(least)))) continue;
        const pairs = f32x4.pmin(costs, v128.shuffle<f32>(costs, costs, 2, 3, 0, 1));
        least = min(f32x4.extract_lane(pairs, 0), f32x4.extract_lane(pairs, 1));
        best = f32x4(<f32>(dx + ctz(i32x4.bitmask(f32x4.eq(costs, f32x4.splat(least))))), <f32>dy, <f32>dz, 0);
      }
    }
  }
  return best;
}

/** The mixed second difference over `limit`, which is the root of the product of the two plain ones. */
function correlation(at: usize, first: i32, second: i32, limit: f32): f32 {
  const mixed = 0.5 * (firstDifference(at + second, first) - firstDifference(at - second, first));
  return limit > 0 ? max(-TIGHTEST, min(TIGHTEST, <f32>mixed / limit)) : 0;
}

/** Sets the match's H to the table's second differences at `at`, in offsets, made positive semi-definite. */
function setCurvature(match: Match, search: Search, at: usize, scale: f32): void {
  const xx = secondDifference(at, search.stride(0));
  const yy = secondDifference(at, search.stride(1));
  const zz = secondDifference(at, search.stride(2));
  const limitXY = sqrt(xx) * sqrt(yy);
  const limitXZ = sqrt(xx) * sqrt(zz);
  const limitYZ = sqrt(yy) * sqrt(zz);
  let xy = correlation(at, search.stride(0), search.stride(1), limitXY);
  let xz = correlation(at, search.stride(0), search.stride(2), limitXZ);
  let yz = correlation(at, search.stride(1), search.stride(2), limitYZ);
  while (<f32>1 + 2 * xy * xz * yz - xy * xy - xz * xz - yz * yz < 0.01) {
    xy *= 0.9;
    xz *= 0.9;
    yz *= 0.9;
  }
  match.x = f32x4.mul(f32x4(xx, xy * limitXY, xz * limitXZ, 0), f32x4.splat(scale));
  match.y = f32x4.mul(f32x4(xy * limitXY, yy, yz * limitYZ, 0), f32x4.splat(scale));
  match.z = f32x4.mul(f32x4(xz * limitXZ, yz * limitYZ, zz, 0), f32x4.splat(scale));
}

function fitRow(matches: Matches, row: i32, _thread: i32): void {
  const search = matches.search;
  const toIndex = search.fixed.grid.toIndex;
  const a = matches.rows.column(0);
  const b = matches.rows.column(1);
  const c = matches.rows.column(2);
  const perX = toIndex.column(0);
  const perY = toIndex.column(1);
  const perZ = toIndex.column(2);
  const voxelSize = f32x4.splat(matches.voxelSize);
  const scale: f32 = search.curvature > 1e-12 ? <f32>(1 / search.curvature) : 0;
  const strides = i32x4(search.stride(0), search.stride(1), search.stride(2), 0);
  // The paraboloid needs a cost on either side of its offset.
  const inner = f32x4.convert_i32x4_s(i32x4(max(search.rx - 1, 0), max(search.ry - 1, 0), max(search.rz - 1, 0), 0));
  for (let segment = row * matches.steps.nx, end = segment + matches.steps.nx; segment < end; segment++) {
    let offset = f32x4.splat(0);
    if (v128.any_true(inner) && scale > 0) {
      const expected = transformVector(perX, perY, perZ, Field.vector(matches.steps.data + segment * 12));
      offset = clampLanes(bestOffset(search, segment, expected, matches.coupling / scale), f32x4.neg(inner), inner);
    }
    const bytes = i32x4.mul(toIntegers(offset), strides);
    const at =
      search.centre(segment) +
      i32x4.extract_lane(bytes, 0) +
      i32x4.extract_lane(bytes, 1) +
      i32x4.extract_lane(bytes, 2);
    const slope = f32x4(
      scale * firstDifference(at, search.stride(0)),
      scale * firstDifference(at, search.stride(1)),
      scale * firstDifference(at, search.stride(2)),
      0,
    );
    const match = matches.at(segment);
    setCurvature(match, search, at, scale);
    // Damping by the slope keeps a match from sliding far along an edge.
    stiffen(match, RIDGE + <f32>0.25 * sqrt(dot(slope, slope)));
    match.pull = f32x4.mul(transformVector(a, b, c, f32x4.sub(match.times(offset), slope)), voxelSize);
    const x = transformVector(a, b, c, match.times(f32x4.mul(perX, voxelSize)));
    const y = transformVector(a, b, c, match.times(f32x4.mul(perY, voxelSize)));
    match.z = transformVector(a, b, c, match.times(f32x4.mul(perZ, voxelSize)));
    match.x = x;
    match.y = y;
  }
}

/** Adds `amount` to the diagonal. */
export function stiffen(match: Match, amount: f32): void {
  match.x = f32x4.add(match.x, f32x4(amount, 0, 0, 0));
  match.y = f32x4.add(match.y, f32x4(0, amount, 0, 0));
  match.z = f32x4.add(match.z, f32x4(0, 0, amount, 0));
}
