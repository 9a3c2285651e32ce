// The neighbourhood term. Finds the steps d that minimise
//   sum over segments of (d' H d / 2 - b' d)  +  alpha / 2 sum over adjoining segments of w |(u + d) - (u + d)'|^2,
// by red-black over-relaxation. u is the detail of the field so far (see detail.ts), and
// w is 1 for cubic segments and otherwise goes as 1 / h^2.
import { Field } from "../field/field";
import { addProduct, cross, dot, lerp, storeVector } from "../image/lanes";
import { allocate } from "../runtime/arena";
import { parallelFor } from "../runtime/pool";
import { MATCH_BYTES, Match, Matches, stiffen } from "./matches";
import { meanSpacing } from "./stage";

const OVER_RELAXATION: f32 = 1.5;
/** The range of an automatic alpha. */
const LEAST_ALPHA = 0.01;
const GREATEST_ALPHA = 100.0;
/** A segment whose H has a smaller trace tells nothing about the noise in the matches. */
const BLANK: f32 = 0.15;

/** Replaces the symmetric H by its inverse. */
function invertMatch(match: Match): void {
  // Scaled first, so that the determinant stays within f32.
  const unit = f32x4.splat(<f32>1 / trace(match));
  const x = f32x4.mul(match.x, unit);
  const y = f32x4.mul(match.y, unit);
  const z = f32x4.mul(match.z, unit);
  const scale = f32x4.div(unit, f32x4.splat(dot(x, cross(y, z))));
  match.x = f32x4.mul(cross(y, z), scale);
  match.y = f32x4.mul(cross(z, x), scale);
  match.z = f32x4.mul(cross(x, y), scale);
}

function trace(match: Match): f32 {
  return f32x4.extract_lane(match.x, 0) + f32x4.extract_lane(match.y, 1) + f32x4.extract_lane(match.z, 2);
}

function copyMatch(to: Match, from: Match): void {
  to.x = from.x;
  to.y = from.y;
  to.z = from.z;
  to.pull = from.pull;
}

export class Neighbourhood {
  alpha: f32 = 0;
  colour: i32 = 0;
  private readonly weightX: f32;
  private readonly weightY: f32;
  private readonly weightZ: f32;
  /** For each segment, a Match that holds the inverse of its block of the system, and its right-hand side. */
  private readonly blocks: usize;
  private readonly spare: Match = new Match();

  constructor(
    readonly matches: Matches,
    readonly detail: Field,
  ) {
    const grid = detail.grid;
    const mean = meanSpacing(grid);
    this.weightX = <f32>Math.pow(mean / grid.spacing(0), 2);
    this.weightY = <f32>Math.pow(mean / grid.spacing(1), 2);
    this.weightZ = <f32>Math.pow(mean / grid.spacing(2), 2);
    this.blocks = allocate<u8>(grid.voxels * MATCH_BYTES);
  }

  @inline block(segment: i32): Match {
    return changetype<Match>(this.blocks + <usize>segment * MATCH_BYTES);
  }

  /** The sum of w over a segment's neighbours. */
  @inline weight(x: i32, y: i32, z: i32): f32 {
    const field = this.detail;
    return (
      this.weightX * <f32>(i32(x > 0) + i32(x < field.nx - 1)) +
      this.weightY * <f32>(i32(y > 0) + i32(y < field.ny - 1)) +
      this.weightZ * <f32>(i32(z > 0) + i32(z < field.nz - 1))
    );
  }

  /** The sum over a segment's neighbours of w times theirs in `vectors`, less `own`. */
  @inline around(vectors: Field, x: i32, y: i32, z: i32, own: v128): v128 {
    const at = vectors.address(x, y, z);
    let sum = f32x4.mul(this.between(at, 12, x, vectors.nx, own), f32x4.splat(this.weightX));
    sum = addProduct(sum, this.between(at, vectors.rowBytes, y, vectors.ny, own), f32x4.splat(this.weightY));
    return addProduct(sum, this.between(at, vectors.planeBytes, z, vectors.nz, own), f32x4.splat(this.weightZ));
  }

  /** Improves the matches' steps. */
  solve(alpha: f64, sweeps: i32): void {
    this.alpha = <f32>alpha;
    parallelFor(this.detail.nz, this, preparePlane);
    for (let sweep = 0; sweep < sweeps; sweep++) {
      if (sweep % 8 === 0) this.shiftAll();
      for (this.colour = 0; this.colour < 2; this.colour++) parallelFor(this.detail.nz, this, relaxPlane);
    }
  }

  /**
   * After `solve`: the variance of the matches about the field, over the variance of the field between neighbours.
   * Each is a sum of squares over its degrees of freedom, as in MacKay's evidence rule.
   */
  estimateAlpha(): f64 {
    const field = this.detail;
    const steps = this.matches.steps;
    const spare = this.spare;
    let misfit = 0.0;
    let roughness = 0.0;
    let fitted = 0.0;
    let unfitted = 0.0;
    for (let segment = 0, count = <i32>field.grid.voxels; segment < count; segment++) {
      const x = segment % field.nx;
      const y = (segment / field.nx) % field.ny;
      const z = segment / (field.nx * field.ny);
      const match = this.matches.at(segment);
      const step = Field.vector(steps.address(x, y, z));
      const own = Field.vector(field.address(x, y, z));
      const held = this.alpha * this.weight(x, y, z) * trace(this.block(segment));
      const towards = f32x4.add(this.around(field, x, y, z, own), this.around(steps, x, y, z, step));
      // Summed by parts, this is the sum of w |difference|^2. Taking off one segment's vector keeps the terms small.
      roughness -= dot(f32x4.sub(f32x4.add(own, step), Field.vector(field.data)), towards);
      fitted += 3 - held;
      if (trace(match) < BLANK) continue;
      const force = f32x4.sub(match.pull, match.times(step));
      copyMatch(spare, match);
      invertMatch(spare);
      misfit += dot(force, spare.times(force));
      unfitted += held;
    }
    if (!(roughness > 0 && unfitted > 0 && fitted > 0)) return max<f64>(this.alpha, LEAST_ALPHA);
    return max(LEAST_ALPHA, min(GREATEST_ALPHA, misfit / unfitted / (roughness / fitted)));
  }

  /** The neighbours on either side along one axis, each less `own`. */
  @inline private between(at: usize, stride: usize, index: i32, size: i32, own: v128): v128 {
    const before = index > 0 ? f32x4.sub(Field.vector(at - stride), own) : f32x4.splat(0);
    return index < size - 1 ? f32x4.add(before, f32x4.sub(Field.vector(at + stride), own)) : before;
  }

  /** Moves all segments alike, which relaxation is slow to do when alpha is large. */
  private shiftAll(): void {
    const steps = this.matches.steps;
    const sum = this.spare;
    memory.fill(changetype<usize>(sum), 0, MATCH_BYTES);
    for (let segment = 0, count = <i32>steps.grid.voxels; segment < count; segment++) {
      const match = this.matches.at(segment);
      sum.x = f32x4.add(sum.x, match.x);
      sum.y = f32x4.add(sum.y, match.y);
      sum.z = f32x4.add(sum.z, match.z);
      sum.pull = f32x4.add(sum.pull, f32x4.sub(match.pull, match.times(Field.vector(steps.data + segment * 12))));
    }
    invertMatch(sum);
    addToAll(steps, sum.times(sum.pull));
  }
}

export function addToAll(field: Field, vector: v128): void {
  for (let at = field.data, end = at + field.bytes; at < end; at += 12) {
    storeVector(at, f32x4.add(Field.vector(at), vector));
  }
}

function preparePlane(job: Neighbourhood, z: i32, _thread: i32): void {
  const field = job.detail;
  for (let y = 0, segment = z * field.ny * field.nx; y < field.ny; y++) {
    for (let x = 0; x < field.nx; x++, segment++) {
      const block = job.block(segment);
      copyMatch(block, job.matches.at(segment));
      stiffen(block, job.alpha * job.weight(x, y, z));
      invertMatch(block);
      const towards = job.around(field, x, y, z, Field.vector(field.address(x, y, z)));
      block.pull = addProduct(block.pull, towards, f32x4.splat(job.alpha));
    }
  }
}

function relaxPlane(job: Neighbourhood, z: i32, _thread: i32): void {
  const steps = job.matches.steps;
  for (let y = 0; y < steps.ny; y++) {
    for (let x = (y + z + job.colour) & 1; x < steps.nx; x += 2) {
      const block = job.block((z * steps.ny + y) * steps.nx + x);
      const force = addProduct(block.pull, job.around(steps, x, y, z, f32x4.splat(0)), f32x4.splat(job.alpha));
      const at = steps.address(x, y, z);
      storeVector(at, lerp(Field.vector(at), block.times(force), f32x4.splat(OVER_RELAXATION)));
    }
  }
}
