// Fits an affine map T between two images at one resolution, by Gauss-Newton steps with a line search.
// It maximises the share of the moving samples' variance that the fixed image explains,
//   1 - sum w (m - g(f))^2 / sum w (m - mean m)^2,   with f = fixed(x) and m = moving(T x).
// g is the best rising line, which makes this the squared correlation, or the mean of m in each bin of f, which makes
// it Roche's correlation ratio. The weight w is the mask, faded out over the moving image's last voxel.
import { allocate, mark, release } from "../runtime/arena";
import { parallelFor, threadCount } from "../runtime/pool";
import { Affine } from "./affine";
import { Grid } from "./grid";
import { Image } from "./image";
import { applyLanes, clampLanes, countFrom, storeFirst } from "./lanes";
import { Bins, Moments, Range } from "./similarity";
import { solveSymmetric } from "./symmetric-solve";

const BINS = 32;
/** The entries of the change to T, row by row: three of the matrix, then the translation. */
const UNKNOWNS = 12;
/** A plane's normal equations: the matrix, then the right-hand side. */
const EQUATION_VALUES = UNKNOWNS * (UNKNOWNS + 1);

/** A map from fixed to moving world points, and how well it aligns the images. */
export class Alignment {
  /** The share of the variance that is explained, from 0 to 1. */
  explained: f64 = 0;
  correlation: f64 = 0;
  /** The share of the fixed image, or of its mask, that the moving image covers. */
  overlap: f64 = 0;

  constructor(readonly transform: Affine) {}
}

/** The world point in the middle of a grid. */
export function centreOf(grid: Grid, row: i32): f64 {
  return grid.toWorld.apply(row, 0.5 * (grid.nx - 1), 0.5 * (grid.ny - 1), 0.5 * (grid.nz - 1));
}

function fade(index: v128, size: i32): v128 {
  const inward = f32x4.pmin(index, f32x4.sub(f32x4.splat(<f32>(size - 1)), index));
  return clampLanes(f32x4.add(f32x4.add(inward, inward), f32x4.splat(1)), f32x4.splat(0), f32x4.splat(1));
}

function samplePlane(fit: AffineFit, z: i32, _thread: i32): void {
  const moving = fit.moving;
  const mask = fit.mask;
  const zs = f32x4.splat(<f32>z);
  for (let y = 0; y < fit.fixed.ny; y++) {
    const ys = f32x4.splat(<f32>y);
    for (let x = 0, nx = fit.fixed.nx; x < nx; x += 4) {
      const px = applyLanes(fit.map, 0, countFrom(x), ys, zs);
      const py = applyLanes(fit.map, 1, countFrom(x), ys, zs);
      const pz = applyLanes(fit.map, 2, countFrom(x), ys, zs);
      let weight = f32x4.mul(f32x4.mul(fade(px, moving.nx), fade(py, moving.ny)), fade(pz, moving.nz));
      if (mask !== null) weight = f32x4.mul(weight, f32x4.pmax(f32x4.splat(0), v128.load(mask.address(x, y, z))));
      storeFirst(fit.samples.address(x, y, z), moving.sample4(px, py, pz), nx - x);
      storeFirst(fit.weights.address(x, y, z), weight, nx - x);
    }
  }
}

/** Adds w J J' and -w J r to a plane's equations, where J is the slope of m with respect to the unknowns. */
function linearisePlane(fit: AffineFit, z: i32, thread: i32): void {
  const sums = fit.equations + <usize>z * EQUATION_VALUES * 8;
  const slopes = fit.slopes + <usize>thread * 128;
  const moving = fit.moving;
  const toIndex = moving.grid.toIndex;
  memory.fill(sums, 0, EQUATION_VALUES * 8);
  for (let y = 0; y < fit.fixed.ny; y++) {
    for (let x = 0; x < fit.fixed.nx; x++) {
      const weight = <f64>load<f32>(fit.weights.address(x, y, z));
      if (weight <= 0) continue;
      const px = f32x4.splat(<f32>fit.map.apply(0, x, y, z));
      const py = f32x4.splat(<f32>fit.map.apply(1, x, y, z));
      const pz = f32x4.splat(<f32>fit.map.apply(2, x, y, z));
      const dx = f32x4(0.5, 0, 0, 0);
      const dy = f32x4(0, 0.5, 0, 0);
      const dz = f32x4(0, 0, 0.5, 0);
      const ahead = moving.sample4(f32x4.add(px, dx), f32x4.add(py, dy), f32x4.add(pz, dz));
      const rise = f32x4.sub(ahead, moving.sample4(f32x4.sub(px, dx), f32x4.sub(py, dy), f32x4.sub(pz, dz)));
      for (let row = 0; row < 3; row++) {
        const slope =
          toIndex.at(0, row) * f32x4.extract_lane(rise, 0) +
          toIndex.at(1, row) * f32x4.extract_lane(rise, 1) +
          toIndex.at(2, row) * f32x4.extract_lane(rise, 2);
        for (let k = 0; k < 3; k++) store<f64>(slopes + (row * 4 + k) * 8, slope * fit.lever.apply(k, x, y, z));
        store<f64>(slopes + (row * 4 + 3) * 8, slope);
      }
      const residual = fit.residual(load<f32>(fit.fixed.address(x, y, z)), load<f32>(fit.samples.address(x, y, z)));
      for (let i = 0; i <= UNKNOWNS; i++) {
        const factor = f64x2.splat(weight * (i < UNKNOWNS ? load<f64>(slopes + i * 8) : -residual));
        for (let j = 0, to = sums + i * UNKNOWNS * 8; j < UNKNOWNS * 8; j += 16) {
          v128.store(to + j, f64x2.add(v128.load(to + j), f64x2.mul(factor, v128.load(slopes + j))));
        }
      }
    }
  }
}

/** Removes from the matrix's unknowns all but a rotation, by a stiff penalty on B + B'. */
function penaliseStrain(matrix: StaticArray<f64>, stiffness: f64): void {
  for (let row = 0; row < 3; row++) {
    for (let column = 0; column < 3; column++) {
      const entry = row * 4 + column;
      matrix[entry * UNKNOWNS + entry] += stiffness;
      matrix[entry * UNKNOWNS + column * 4 + row] += stiffness;
    }
  }
}

export class AffineFit {
  readonly samples: Image;
  readonly weights: Image;
  readonly equations: usize;
  readonly slopes: usize;
  /** From a fixed index to its offset from the centre, in units of the image's radius. */
  lever: Affine = new Affine();
  /** From fixed to moving indices, as last measured. */
  map: Affine = new Affine();
  anyContrast: bool = false;
  private readonly bins: Bins;
  private readonly moments: Moments = new Moments();
  private readonly binWeights: StaticArray<f64> = new StaticArray<f64>(BINS);
  private readonly binMeans: StaticArray<f64> = new StaticArray<f64>(BINS);
  private gain: f64 = 0;
  private unexplained: f64 = 1;
  private wholeWeight: f64 = 0;

  constructor(
    readonly fixed: Image,
    readonly moving: Image,
    readonly mask: Image | null,
  ) {
    const grid = fixed.grid;
    this.samples = new Image(grid);
    this.weights = new Image(grid);
    this.equations = allocate<f64>(<i64>grid.nz * EQUATION_VALUES);
    this.slopes = allocate<u8>(threadCount() * 128);
    this.bins = new Bins(Range.of(fixed), BINS);
    const scale = 2 / max(max(grid.nx * grid.spacing(0), grid.ny * grid.spacing(1)), grid.nz * grid.spacing(2));
    const toCentre = Affine.scaling(1, 1, 1, -centreOf(grid, 0), -centreOf(grid, 1), -centreOf(grid, 2));
    this.lever = Affine.scaling(scale, scale, scale).after(toCentre).after(grid.toWorld);
    if (mask === null) this.wholeWeight = <f64>grid.voxels;
    else for (let at: usize = 0; at < mask.bytes; at += 4) this.wholeWeight += max<f32>(load<f32>(mask.data + at), 0);
  }

  /** Proportional to the slope of the unexplained share with respect to m. */
  residual(f: f32, m: f64): f64 {
    const centred = m - this.moments.m / this.moments.count;
    const error = this.anyContrast
      ? m - this.binMeans[this.binOf(f)]
      : centred - this.gain * (f - this.moments.f / this.moments.count);
    return error - this.unexplained * centred;
  }

  measure(transform: Affine): Alignment {
    this.map = this.moving.grid.toIndex.after(transform).after(this.fixed.grid.toWorld);
    parallelFor<AffineFit>(this.fixed.nz, this, samplePlane);
    const moments = this.gather();
    const result = new Alignment(transform);
    if (!(moments.count > 0 && moments.movingSpread > 0 && moments.fixedSpread > 0)) return result;
    result.overlap = moments.count / this.wholeWeight;
    result.correlation = moments.correlation;
    this.gain = max(moments.jointSpread, 0) / moments.fixedSpread;
    let between = 0.0;
    for (let bin = 0; bin < BINS; bin++) {
      if (this.binWeights[bin] > 0) this.binMeans[bin] /= this.binWeights[bin];
      const offset = this.binMeans[bin] - moments.m / moments.count;
      between += this.binWeights[bin] * offset * offset;
    }
    result.explained = (this.anyContrast ? between : this.gain * moments.jointSpread) / moments.movingSpread;
    this.unexplained = 1 - result.explained;
    return result;
  }

  /** Improves `start` by up to `steps` steps, which keep at least half of its overlap. */
  refine(start: Affine, rigid: bool, steps: i32): Alignment {
    let best = this.measure(start);
    const leastOverlap = best.overlap / 2;
    for (let step = 0; step < steps && best.explained > 0; step++) {
      const from = best;
      const change = this.newtonStep(rigid);
      // Where the images differ, Gauss-Newton steps are too short; near a ridge they are too long.
      for (let length = 1.0; length > 0.1 && length < 20; ) {
        const trial = this.measure(this.advanced(from.transform, change, length));
        const better = trial.explained > best.explained && trial.overlap >= leastOverlap && plausible(trial.transform);
        if (better) best = trial;
        if (better ? length < 1 : best !== from) break;
        length *= better ? 2 : 0.4;
      }
      if (best.explained - from.explained <= 1e-4 * (1 - from.explained)) break;
      this.measure(best.transform);
    }
    return best;
  }

  @inline private binOf(f: f32): i32 {
    return i32x4.extract_lane(this.bins.of(f32x4.splat(f)), 0);
  }

  /** Leaves the sums of m in `binMeans`. */
  private gather(): Moments {
    const moments = this.moments.set(0, 0, 0, 0, 0, 0);
    this.binWeights.fill(0);
    this.binMeans.fill(0);
    for (let at: usize = 0, end = this.fixed.bytes; at < end; at += 4) {
      const weight = <f64>load<f32>(this.weights.data + at);
      const f = load<f32>(this.fixed.data + at);
      const m = <f64>load<f32>(this.samples.data + at);
      moments.add(f, m, weight);
      if (!this.anyContrast) continue;
      const bin = this.binOf(f);
      this.binWeights[bin] += weight;
      this.binMeans[bin] += weight * m;
    }
    return moments;
  }

  /** The step from the map that was measured last. */
  private newtonStep(rigid: bool): StaticArray<f64> {
    const change = new StaticArray<f64>(UNKNOWNS);
    const marked = mark();
    parallelFor<AffineFit>(this.fixed.nz, this, linearisePlane);
    const matrix = new StaticArray<f64>(EQUATION_VALUES);
    for (let z = 0; z < this.fixed.nz; z++) {
      for (let i = 0; i < EQUATION_VALUES; i++) matrix[i] += load<f64>(this.equations + (z * EQUATION_VALUES + i) * 8);
    }
    let trace = 0.0;
    for (let i = 0; i < UNKNOWNS; i++) trace += matrix[i * UNKNOWNS + i];
    // The ridge holds still what the images can't tell, such as motion out of a 2D image's plane.
    for (let i = 0; i < UNKNOWNS; i++) {
      matrix[i * UNKNOWNS + i] += 1e-5 * trace + 1e-300;
      change[i] = matrix[UNKNOWNS * UNKNOWNS + i];
    }
    if (rigid) penaliseStrain(matrix, 1e3 * trace);
    solveSymmetric(matrix, change);
    release(marked);
    return change;
  }

  /** x -> T x + length change(lever x) */
  private advanced(transform: Affine, change: StaticArray<f64>, length: f64): Affine {
    const step = new Affine();
    for (let i = 0; i < UNKNOWNS; i++) step.set(i >> 2, i & 3, length * change[i]);
    const sum = step.after(this.lever).after(this.fixed.grid.toIndex);
    for (let i = 0; i < UNKNOWNS; i++) sum.set(i >> 2, i & 3, sum.at(i >> 2, i & 3) + transform.at(i >> 2, i & 3));
    return sum;
  }
}

/** No axis is scaled by more than 2, and nothing is mirrored or flattened. */
function plausible(transform: Affine): bool {
  for (let axis = 0; axis < 3; axis++) {
    if (!(transform.columnLength(axis) > 0.5 && transform.columnLength(axis) < 2)) return false;
  }
  return transform.determinant > 0.2;
}
