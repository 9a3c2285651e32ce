// mi, after Kim, Kolmogorov and Zabih: L1(M(y)) - L2(F(x), M(y)), with M = 0 outside the moving image. Each table L is
// the histogram over the voxel count, blurred, then its logarithm with a floor of 1e-8, blurred again.
import { smoothAxis } from "../../image/gaussian";
import { Image } from "../../image/image";
import { Bins, countPairs, histogram, movingMarginal, Range } from "../../image/similarity";
import { mark, release } from "../../runtime/arena";
import { addCost, Batch, gather, INSIDE, PX, PY, PZ, SPARE, Term } from "../batch";

function blur(table: Image, sigma: f64): void {
  for (let axis = 0; axis < 2; axis++) smoothAxis(table, axis, sigma, <i32>ceil(2 * sigma));
}

function toLogDensity(table: Image, voxels: f64, sigma: f64): void {
  blur(table, sigma);
  for (let at = table.data, end = at + table.bytes; at < end; at += 4) {
    store<f32>(at, Mathf.log(max<f32>(<f32>(load<f32>(at) / voxels), 1e-8)));
  }
  blur(table, sigma);
}

export class MutualInformation extends Term {
  private readonly fixedBins: Bins;
  private readonly movingBins: Bins;
  /** L1 - L2, with the moving bin along x. */
  private readonly table: Image;

  constructor(
    weight: f32,
    private readonly fixed: Image,
    readonly moving: Image,
    bins: i32,
    private readonly sigma: f64,
    /** Iterations between estimates of the table; 0 for one estimate. */
    readonly interval: i32,
    /** How the moving image is sampled for an estimate. */
    readonly linear: bool,
  ) {
    super(weight);
    this.fixedBins = new Bins(Range.of(fixed), bins);
    this.movingBins = new Bins(Range.of(moving), bins);
    this.table = histogram(bins, bins);
  }

  /** `warped` is the moving image on the fixed grid. */
  estimate(warped: Image): void {
    const table = this.table;
    const marked = mark();
    const marginal = histogram(table.nx);
    countPairs(this.fixed, this.fixedBins, warped, this.movingBins, null, table);
    movingMarginal(table, marginal);
    toLogDensity(table, <f64>warped.grid.voxels, this.sigma);
    toLogDensity(marginal, <f64>warped.grid.voxels, this.sigma);
    for (let y = 0; y < table.ny; y++) {
      for (let at: usize = 0, row = table.row(y, 0); at < table.rowBytes; at += 4) {
        store<f32>(row + at, load<f32>(marginal.data + at) - load<f32>(row + at));
      }
    }
    release(marked);
  }

  add(batch: Batch): void {
    const rowBytes = i32x4.splat(<i32>this.table.rowBytes);
    for (let at = batch.first; at < batch.end; at += 16) {
      const moved = this.moving.sample4(v128.load(at, PX), v128.load(at, PY), v128.load(at, PZ));
      const columns = i32x4.shl(this.movingBins.of(v128.and(moved, v128.load(at, INSIDE))), 2);
      v128.store(at, i32x4.add(columns, i32x4.mul(this.fixedBins.of(gather(this.fixed.data, at)), rowBytes)), SPARE);
      addCost(at, this.weight, gather(this.table.data, at + SPARE));
    }
  }
}
