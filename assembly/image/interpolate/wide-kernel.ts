// The Gaussian and the windowed sincs: separable kernels, read from a table of their weights at 1024 fractions of a
// voxel and interpolated linearly, which is within 5e-7 of the formula.
// Gaussian: 8 taps. A voxel's weight is the integral over it of a Gaussian of sigma 0.8, if it comes within 4 sigma.
//   Voxels beyond the image have no weight, and the rest are scaled to sum to 1.
// Sinc: 10 taps, sinc(d) window(d / 5), not normalised.
import { allocate } from "../../runtime/arena";
import { Interpolator } from "../contract";
import { Grid } from "../grid";
import { addProduct, countFrom, lerp, sumLanes } from "../lanes";

export const FRACTIONS = 1024;
/** Twelve f32: the weights at one fraction. */
export const ENTRY_BYTES = 48;
export const TABLE_BYTES = (FRACTIONS + 2) * ENTRY_BYTES;
const SIGMA = 0.8;
const SINC_RADIUS = 5;

/** Unscaled, by three-point Gauss-Legendre quadrature on each half of the voxel. */
function gaussianWeight(distance: f64): f64 {
  if (abs(distance) - 0.5 >= 4 * SIGMA) return 0;
  let sum = 0.0;
  for (let side = -1; side <= 1; side += 2) {
    for (let node = -1; node <= 1; node++) {
      const at = (distance + 0.25 * (side + node * sqrt(0.6))) / SIGMA;
      sum += (node === 0 ? 8 : 5) * Math.exp(-0.5 * at * at);
    }
  }
  return sum;
}

function sincWeight(interpolator: Interpolator, distance: f64): f64 {
  if (distance === floor(distance)) return distance === 0 ? 1 : 0;
  const angle = (Math.PI * distance) / SINC_RADIUS;
  const sinc = Math.sin(Math.PI * distance) / (Math.PI * distance);
  if (interpolator === Interpolator.BlackmanWindowedSinc) {
    return sinc * (0.42 + 0.5 * Math.cos(angle) + 0.08 * Math.cos(2 * angle));
  }
  if (interpolator === Interpolator.CosineWindowedSinc) return sinc * Math.cos(angle / 2);
  if (interpolator === Interpolator.HammingWindowedSinc) return sinc * (0.54 + 0.46 * Math.cos(angle));
  if (interpolator === Interpolator.LanczosWindowedSinc) return (sinc * Math.sin(angle)) / angle;
  return sinc * (1 - (distance * distance) / (SINC_RADIUS * SINC_RADIUS));
}

/** The taps of a sample at x run from floor(x) - reach + 1 to floor(x) + reach. */
export function reachOf(interpolator: Interpolator): i32 {
  if (interpolator <= Interpolator.Linear) return 1;
  return interpolator === Interpolator.BSpline ? 2 : interpolator === Interpolator.Gaussian ? 4 : SINC_RADIUS;
}

export class WideKernel {
  private readonly reach: i32;
  private readonly gaussian: bool;
  readonly table: usize = allocate<u8>(TABLE_BYTES);

  constructor(
    interpolator: Interpolator,
    private readonly grid: Grid,
  ) {
    const reach = reachOf(interpolator);
    const gaussian = interpolator === Interpolator.Gaussian;
    this.reach = reach;
    this.gaussian = gaussian;
    for (let fraction = 0; fraction <= FRACTIONS; fraction++) {
      for (let tap = 0; tap < 2 * reach; tap++) {
        const distance = <f64>(tap - reach + 1) - <f64>fraction / FRACTIONS;
        const weight = gaussian ? gaussianWeight(distance) : sincWeight(interpolator, distance);
        store<f32>(this.table + <usize>(fraction * ENTRY_BYTES + tap * 4), <f32>weight);
      }
    }
  }

  /** One sample. `cell` is the address of the voxel at its floor. Uses 144 bytes of scratch. */
  sample(cell: usize, row: usize, plane: usize, x: f32, y: f32, z: f32, scratch: usize): f32 {
    this.storeWeights(x, this.grid.nx, scratch);
    this.storeWeights(y, this.grid.ny, scratch + 48);
    this.storeWeights(z, this.grid.nz, scratch + 96);
    const tapBytes = <usize>this.reach * 8;
    const wide = !this.gaussian;
    let low = f32x4.splat(0);
    let middle = low;
    let high = low;
    let first = cell - <usize>(this.reach - 1) * (4 + row + plane);
    for (let k: usize = 0; k < tapBytes; k += 4, first += plane) {
      const weightZ = v128.load32_splat(scratch + k, 96);
      if (f32x4.extract_lane(weightZ, 0) === 0) continue;
      let planeLow = f32x4.splat(0);
      let planeMiddle = planeLow;
      let planeHigh = planeLow;
      for (let j: usize = 0, at = first; j < tapBytes; j += 4, at += row) {
        const weightY = v128.load32_splat(scratch + j, 48);
        planeLow = addProduct(planeLow, v128.load(at), weightY);
        planeMiddle = addProduct(planeMiddle, v128.load(at, 16), weightY);
        if (wide) planeHigh = addProduct(planeHigh, v128.load64_zero(at, 32), weightY);
      }
      low = addProduct(low, planeLow, weightZ);
      middle = addProduct(middle, planeMiddle, weightZ);
      high = addProduct(high, planeHigh, weightZ);
    }
    const sum = addProduct(f32x4.mul(low, v128.load(scratch)), middle, v128.load(scratch, 16));
    return sumLanes(addProduct(sum, high, v128.load(scratch, 32)));
  }

  @inline private storeWeights(index: f32, size: i32, to: usize): void {
    const position = (index - floor(index)) * <f32>FRACTIONS;
    const entry = this.table + <usize>(<i32>position * ENTRY_BYTES);
    const t = f32x4.splat(position - floor(position));
    let low = lerp(v128.load(entry), v128.load(entry, 48), t);
    let middle = lerp(v128.load(entry, 16), v128.load(entry, 64), t);
    if (this.gaussian) {
      const first = <i32>floor(index) - 3;
      low = v128.and(low, f32x4.ge(countFrom(first), f32x4.splat(0)));
      low = v128.and(low, f32x4.lt(countFrom(first), f32x4.splat(<f32>size)));
      middle = v128.and(middle, f32x4.lt(countFrom(first + 4), f32x4.splat(<f32>size)));
      const scale = f32x4.splat(1 / sumLanes(f32x4.add(low, middle)));
      low = f32x4.mul(low, scale);
      middle = f32x4.mul(middle, scale);
    }
    v128.store(to, low);
    v128.store(to, middle, 16);
    v128.store(to, lerp(v128.load(entry, 32), v128.load(entry, 80), t), 32);
  }
}
