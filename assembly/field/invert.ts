// The inverse of a field: for each target point q, the p with p + u(p) = q, where u is trilinear within its grid and
// constant outwards from it. Solved in u's index space by Newton's method with step halving, on the exact gradient of
// the trilinear cell, so it also converges for rotations and stretches that defeat the usual fixed-point iteration.
import { Affine } from "../image/affine";
import {
  addProduct,
  clampLanes,
  cross,
  dot,
  lerp,
  splatX,
  splatY,
  splatZ,
  storeVector,
  toIntegers,
  transformVector,
} from "../image/lanes";
import { mark, release } from "../runtime/arena";
import { parallelFor } from "../runtime/pool";
import { Field } from "./field";

/** Squared, in voxels. */
const TOLERANCE: f32 = 1e-8;
/** Squared, in voxels. A solution worse than this is sought again from another start. */
const ACCEPTABLE: f32 = 1e-5;
const MAX_STEPS = 40;
const SHORTEST_STEP: f32 = 1.0 / 256;

/** Finds where points came from. Points and offsets are lanes (x, y, z) in the field's voxels. */
export class Inverse {
  private readonly perX: v128;
  private readonly perY: v128;
  private readonly perZ: v128;
  private readonly edgeX: v128;
  private readonly edgeY: v128;
  private readonly edgeZ: v128;

  constructor(private readonly field: Field) {
    this.perX = field.grid.toIndex.column(0);
    this.perY = field.grid.toIndex.column(1);
    this.perZ = field.grid.toIndex.column(2);
    this.edgeX = field.grid.toWorld.column(0);
    this.edgeY = field.grid.toWorld.column(1);
    this.edgeZ = field.grid.toWorld.column(2);
  }

  /** Whether an offset from `find` is only the best that was found, and no solution. */
  static missed(offset: v128): bool {
    return f32x4.extract_lane(offset, 3) > ACCEPTABLE;
  }

  /** The offset p - q for the target q. It starts from `guess`; failing that from the grid's middle, then from q. */
  find(target: v128, guess: v128): v128 {
    let best = this.solve(target, guess);
    for (let attempt = 0; attempt < 2 && this.rank(target, best) > <f32>attempt * ACCEPTABLE; attempt++) {
      const middle = f32x4.mul(this.field.grid.lastIndex(), f32x4.splat(0.5));
      const other = this.solve(target, attempt === 0 ? f32x4.sub(middle, target) : f32x4.splat(0));
      if (this.rank(target, other) < this.rank(target, best)) best = other;
    }
    return best;
  }

  @inline inMillimetres(offset: v128): v128 {
    return transformVector(this.edgeX, this.edgeY, this.edgeZ, offset);
  }

  @inline private inVoxels(vector: v128): v128 {
    return transformVector(this.perX, this.perY, this.perZ, vector);
  }

  /** How far from `target` the field carries the point at `target + offset`. */
  @inline private miss(target: v128, offset: v128): v128 {
    return f32x4.add(offset, this.inVoxels(this.field.sampleVector(f32x4.add(target, offset))));
  }

  /** (I + du/dp)^-1 miss at `index`, or the miss itself where the field folds. */
  private newtonStep(index: v128, miss: v128): v128 {
    const field = this.field;
    const zero = f32x4.splat(0);
    const last = field.grid.lastIndex();
    const clamped = clampLanes(index, zero, last);
    const floor = clampLanes(f32x4.floor(clamped), zero, f32x4.pmax(zero, f32x4.sub(last, f32x4.splat(1))));
    const t = f32x4.sub(clamped, floor);
    const cell = toIntegers(floor);
    const at = field.address(i32x4.extract_lane(cell, 0), i32x4.extract_lane(cell, 1), i32x4.extract_lane(cell, 2));
    const dx: usize = field.nx > 1 ? 12 : 0;
    const dy: usize = field.ny > 1 ? field.rowBytes : 0;
    const dz: usize = field.nz > 1 ? field.planeBytes : 0;
    const within = f32x4.eq(clamped, index);
    const alongX = v128.and(slope(at, dx, dy, dz, splatY(t), splatZ(t)), splatX(within));
    const alongY = v128.and(slope(at, dy, dx, dz, splatX(t), splatZ(t)), splatY(within));
    const alongZ = v128.and(slope(at, dz, dx, dy, splatX(t), splatY(t)), splatZ(within));
    const a = f32x4.add(this.inVoxels(alongX), f32x4(1, 0, 0, 0));
    const b = f32x4.add(this.inVoxels(alongY), f32x4(0, 1, 0, 0));
    const c = f32x4.add(this.inVoxels(alongZ), f32x4(0, 0, 1, 0));
    const bc = cross(b, c);
    const determinant = dot(a, bc);
    if (!(determinant > 1e-6)) return miss;
    return f32x4.div(f32x4(dot(miss, bc), dot(miss, cross(c, a)), dot(miss, cross(a, b)), 0), f32x4.splat(determinant));
  }

  /** The offset p - q in voxels, improved from a first guess. Lane 3 is its squared miss. */
  private solve(target: v128, guess: v128): v128 {
    let offset = f32x4.replace_lane(guess, 3, 0);
    let miss = this.miss(target, offset);
    let error = dot(miss, miss);
    for (let steps = 0; steps < MAX_STEPS && error > TOLERANCE; steps++) {
      const step = this.newtonStep(f32x4.add(target, offset), miss);
      let length: f32 = 1;
      for (; length >= SHORTEST_STEP; length *= 0.5) {
        const tried = addProduct(offset, step, f32x4.splat(-length));
        const triedMiss = this.miss(target, tried);
        if (!(dot(triedMiss, triedMiss) < error)) continue;
        offset = tried;
        miss = triedMiss;
        error = dot(miss, miss);
        break;
      }
      if (length < SHORTEST_STEP) break;
    }
    return f32x4.replace_lane(offset, 3, error);
  }

  /** Lower is better: 0 for a solution within the grid, more for one beyond it, and more again for a miss. */
  private rank(target: v128, solution: v128): f32 {
    const error = f32x4.extract_lane(solution, 3);
    if (error > ACCEPTABLE) return error;
    return this.field.grid.contains(f32x4.add(target, solution)) ? 0 : ACCEPTABLE;
  }
}

/** The difference along one axis of a cell, interpolated between its four parallel edges. */
function slope(at: usize, along: usize, strideS: usize, strideT: usize, s: v128, t: v128): v128 {
  const near = lerp(edge(at, along), edge(at + strideS, along), s);
  return lerp(near, lerp(edge(at + strideT, along), edge(at + strideS + strideT, along), s), t);
}

function edge(at: usize, along: usize): v128 {
  return f32x4.sub(v128.load(at + along), v128.load(at));
}

class Inversion {
  readonly inverse: Inverse;
  readonly map: Affine;

  constructor(
    field: Field,
    readonly out: Field,
  ) {
    this.inverse = new Inverse(field);
    this.map = out.grid.indicesIn(field.grid);
  }
}

function invertRow(job: Inversion, row: i32, _thread: i32): void {
  const out = job.out;
  const y = row % out.ny;
  const z = row / out.ny;
  const start = job.map.point(0, y, z);
  const step = job.map.column(0);
  let offset = f32x4.splat(0);
  for (let x = 0; x < out.nx; x++) {
    offset = job.inverse.find(addProduct(start, step, f32x4.splat(<f32>x)), offset);
    storeVector(out.address(x, y, z), job.inverse.inMillimetres(offset));
  }
}

/**
 * Fills `out`, on any grid, so that out(q) + field(q + out(q)) = 0. Where the field folds, it is the best point found.
 * `inverseConsistency(out, field, total)` gives the residual.
 */
export function invert(field: Field, out: Field): void {
  const marked = mark();
  parallelFor(out.ny * out.nz, new Inversion(field, out), invertRow);
  release(marked);
}
