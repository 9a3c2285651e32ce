// One thread's copy of a segment and its surroundings, from both images, and the segment's cost at an offset d.
// A cost is taken over the pairs (fixed(x), warped(x + d)) and (fixed(x - d), warped(x)) together, for each x in the
// segment. Aligned images then cost the same at d and -d, so a parabola through the costs has no bias.
// Four offsets in a row along x are found at once, one a lane.
import { Box } from "../image/box";
import { Image } from "../image/image";
import { addProduct, splatX, splatY, splatZ } from "../image/lanes";
import { Bins, spreadLanes } from "../image/similarity";
import { allocate } from "../runtime/arena";
import { Method } from "./contract";
import { BINS, Information } from "./information";

/** Unused lanes read up to three values beyond either end of a copy. */
const PADDING = 16;
/** A voxel of the segment: its place in the copies, its weight w, and w times its fixed and its warped value. */
const VOXEL_BYTES = 16;
/** Added to variances, where the whole image's is 1, so that the noise in a flat segment doesn't count as a match. */
const FLAT: f32 = 1e-3;
const TINY: f32 = 1e-6;

function reversed(v: v128): v128 {
  return v128.shuffle<f32>(v, v, 3, 2, 1, 0);
}

/** Packs the voxels of `box`, repeating the image's border. */
function copyBox(image: Image, box: Box, to: usize): void {
  const inside = box.x >= 0 && box.x + box.nx <= image.nx;
  for (let z = box.z; z < box.z + box.nz; z++) {
    for (let y = box.y; y < box.y + box.ny; y++, to += box.nx * 4) {
      const row = image.row(min(max(y, 0), image.ny - 1), min(max(z, 0), image.nz - 1));
      if (inside) for (let x = 0; x < box.nx; x += 4) v128.store(to + x * 4, v128.load(row + (box.x + x) * 4));
      else {
        for (let x = 0; x < box.nx; x++) {
          store<f32>(to + x * 4, load<f32>(row + min(max(box.x + x, 0), image.nx - 1) * 4));
        }
      }
    }
  }
}

function subtract(values: usize, count: i32, pivot: f32): void {
  for (const end = values + count * 4; values < end; values += 16) {
    v128.store(values, f32x4.sub(v128.load(values), f32x4.splat(pivot)));
  }
}

/** Replaces values by their bins times `stride`, and clears what `copyBox` wrote past them. */
function toBins(values: usize, count: i32, bins: Bins, stride: i32): void {
  const end = values + count * 4;
  for (; values < end; values += 16) v128.store(values, i32x4.mul(bins.of(v128.load(values)), i32x4.splat(stride)));
  v128.store(end, i32x4.splat(0));
}

/** The four f32 at `base` plus each of the four i32 at `offsets`. */
function lookUp(base: usize, offsets: usize): v128 {
  const pair = v128.load32_lane(base + load<usize>(offsets, 4), v128.load32_zero(base + load<usize>(offsets)), 1);
  return v128.load32_lane(
    base + load<usize>(offsets, 12),
    v128.load32_lane(base + load<usize>(offsets, 8), pair, 2),
    3,
  );
}

export class Patch {
  readonly segment: Box = new Box();
  /** The segment and all that a search reaches. */
  readonly reach: Box = new Box();
  /** The sum of the weights. */
  weight: f32 = 0;
  private readonly fixed: usize;
  private readonly warped: usize;
  private readonly voxels: usize;
  private end: usize = 0;
  /** Subtracted from the copies, which keeps sums of squares exact enough for f32. */
  private fixedPivot: f32 = 0;
  private warpedPivot: f32 = 0;
  /** Lanes: the weighted sums of f, m, f^2 and m^2 over the segment. */
  private sums: v128 = f32x4.splat(0);

  constructor(
    segmentVoxels: i64,
    reachVoxels: i64,
    private readonly method: Method,
    private readonly information: Information | null,
  ) {
    this.fixed = allocate<f32>(reachVoxels + PADDING) + PADDING;
    this.warped = allocate<f32>(reachVoxels + PADDING) + PADDING;
    this.voxels = allocate<u8>(segmentVoxels * VOXEL_BYTES + 64);
  }

  /** Copies `reach`, once it and `segment` are set. */
  load(fixed: Image, warped: Image, weights: Image): void {
    const segment = this.segment;
    const count = <i32>this.reach.voxels;
    const information = this.information;
    copyBox(fixed, this.reach, this.fixed);
    copyBox(warped, this.reach, this.warped);
    if (information !== null) {
      toBins(this.fixed, count, information.fixedBins, BINS * 4);
      toBins(this.warped, count, information.movingBins, 4);
    } else {
      this.fixedPivot = load<f32>(fixed.address(segment.x, segment.y, segment.z));
      this.warpedPivot = load<f32>(warped.address(segment.x, segment.y, segment.z));
      subtract(this.fixed, count, this.fixedPivot);
      subtract(this.warped, count, this.warpedPivot);
    }
    this.listVoxels(weights, information === null);
  }

  /** The mean costs at the offsets (dx + lane, dy, dz). The weight must be positive. */
  costs(dx: i32, dy: i32, dz: i32): v128 {
    const shift = ((dz * this.reach.ny + dy) * this.reach.nx + dx) * 4;
    const information = this.information;
    if (information === null) return this.fromMoments(this.warped + shift, this.fixed - shift - 12);
    return this.fromTable(this.warped + shift, this.fixed - shift - 12, information.costs.data);
  }

  private listVoxels(weights: Image, withValues: bool): void {
    const segment = this.segment;
    let end = this.voxels;
    let total: f32 = 0;
    let sums = f32x4.splat(0);
    for (let z = segment.z; z < segment.z + segment.nz; z++) {
      for (let y = segment.y; y < segment.y + segment.ny; y++) {
        let place = this.reach.index(segment.x, y, z) * 4;
        for (let at = weights.address(segment.x, y, z), last = at + segment.nx * 4; at < last; at += 4, place += 4) {
          const weight = load<f32>(at);
          if (weight === 0) continue;
          total += weight;
          store<usize>(end, place);
          store<f32>(end, weight, 4);
          if (withValues) {
            const pair = v128.load32_lane(this.warped + place, v128.load32_zero(this.fixed + place), 1);
            const weighted = f32x4.mul(pair, f32x4.splat(weight));
            v128.store64_lane(end + 8, weighted, 0);
            sums = f32x4.add(sums, v128.shuffle<f32>(weighted, f32x4.mul(weighted, pair), 0, 1, 4, 5));
          }
          end += VOXEL_BYTES;
        }
      }
    }
    this.end = end;
    this.weight = total;
    this.sums = sums;
  }

  /** `ahead` and `behind` are the warped and the fixed copy, shifted. The lanes of `behind` run backwards. */
  private fromTable(ahead: usize, behind: usize, table: usize): v128 {
    const fixed = this.fixed;
    const warped = this.warped;
    let forwards = f32x4.splat(0);
    let backwards = forwards;
    for (let at = this.voxels, end = this.end; at < end; at += VOXEL_BYTES) {
      const place = load<usize>(at);
      const weight = v128.load32_splat(at, 4);
      forwards = addProduct(forwards, weight, inline.always(lookUp(table + load<usize>(fixed + place), ahead + place)));
      const column = table + load<usize>(warped + place);
      backwards = addProduct(backwards, weight, inline.always(lookUp(column, behind + place)));
    }
    return f32x4.div(f32x4.add(forwards, reversed(backwards)), f32x4.splat(2 * this.weight));
  }

  private fromMoments(ahead: usize, behind: usize): v128 {
    let f = f32x4.splat(0);
    let m = f;
    let ff = f;
    let mm = f;
    let forwards = f;
    let backwards = f;
    for (let at = this.voxels, end = this.end; at < end; at += VOXEL_BYTES) {
      const place = load<usize>(at);
      const weight = v128.load32_splat(at, 4);
      const moved = v128.load(ahead + place);
      const weightedMoved = f32x4.mul(weight, moved);
      m = f32x4.add(m, weightedMoved);
      mm = addProduct(mm, weightedMoved, moved);
      forwards = addProduct(forwards, v128.load32_splat(at, 8), moved);
      const held = v128.load(behind + place);
      const weightedHeld = f32x4.mul(weight, held);
      f = f32x4.add(f, weightedHeld);
      ff = addProduct(ff, weightedHeld, held);
      backwards = addProduct(backwards, v128.load32_splat(at, 12), held);
    }
    const sums = this.sums;
    const count = f32x4.splat(2 * this.weight);
    f = f32x4.add(reversed(f), splatX(sums));
    m = f32x4.add(m, splatY(sums));
    ff = f32x4.add(reversed(ff), splatZ(sums));
    mm = f32x4.add(mm, v128.shuffle<f32>(sums, sums, 3, 3, 3, 3));
    return this.formula(
      f32x4.add(f32x4.div(f, count), f32x4.splat(this.fixedPivot)),
      f32x4.add(f32x4.div(m, count), f32x4.splat(this.warpedPivot)),
      f32x4.div(f32x4.pmax(f32x4.splat(0), spreadLanes(ff, f, f, count)), count),
      f32x4.div(f32x4.pmax(f32x4.splat(0), spreadLanes(mm, m, m, count)), count),
      f32x4.div(spreadLanes(f32x4.add(forwards, reversed(backwards)), f, m, count), count),
    );
  }

  /** From the means f and m, the variances a and b, and the covariance c. */
  private formula(f: v128, m: v128, a: v128, b: v128, c: v128): v128 {
    if (this.method === Method.Correlation) {
      const norm = f32x4.sqrt(f32x4.mul(f32x4.add(a, f32x4.splat(FLAT)), f32x4.add(b, f32x4.splat(FLAT))));
      return f32x4.sub(f32x4.splat(1), f32x4.div(c, norm));
    }
    if (this.method === Method.Scaled) return f32x4.mul(unexplainedByGain(f, m, a, b, c), f32x4.splat(this.power));
    const centred = f32x4.sub(f32x4.add(a, b), f32x4.add(c, c));
    return this.method === Method.MeanSubtracted ? centred : addProduct(centred, f32x4.sub(f, m), f32x4.sub(f, m));
  }

  /** The mean square of the segment's own fixed values. */
  private get power(): f32 {
    const pivot = this.fixedPivot;
    return (
      (f32x4.extract_lane(this.sums, 2) + 2 * pivot * f32x4.extract_lane(this.sums, 0)) / this.weight + pivot * pivot
    );
  }
}

/** 1 - <f m>^2 / (<f^2> <m^2>), written so that the large products of the means cancel on paper. */
function unexplainedByGain(f: v128, m: v128, a: v128, b: v128, c: v128): v128 {
  a = f32x4.add(a, f32x4.splat(TINY));
  b = f32x4.add(b, f32x4.splat(TINY));
  const fixedPower = addProduct(a, f, f);
  const gained = addProduct(f32x4.mul(b, fixedPower), a, f32x4.mul(m, m));
  const lost = f32x4.mul(c, addProduct(c, f32x4.add(f, f), m));
  return f32x4.div(f32x4.sub(gained, lost), f32x4.mul(fixedPower, addProduct(b, m, m)));
}
