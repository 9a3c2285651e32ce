// What a pair of grey levels (f, m) costs under the two information measures, in nats:
//   entropy: -log p(f, m)        mutual information: -log (p(f, m) / (p(f) p(m)))
// p is the smoothed joint histogram of the whole overlap, so the mean over all voxels estimates the measure itself.
import { Border, smoothAxis } from "../image/gaussian";
import { Image } from "../image/image";
import { Bins, countPairs, histogram, movingMarginal, Range } from "../image/similarity";
import { mark, release } from "../runtime/arena";

export const BINS = 128;
const FINE_BINS = 1024;
/** The share of the voxels at either end that the bins need not cover, so that a few stray values don't take them all. */
const TAIL = 0.001;
/** The share of p that treats the images as unrelated. It bounds what one voxel can cost. */
const UNRELATED = 0.02;

/** How many bins of a histogram, from one end, hold no more than `allowed` counts. */
function sparseBins(counts: Image, fromTop: bool, allowed: f64): i32 {
  let sum = 0.0;
  for (let bins = 0; bins < counts.nx; bins++) {
    sum += load<f32>(counts.address(fromTop ? counts.nx - 1 - bins : bins, 0, 0));
    if (sum > allowed) return bins;
  }
  return 0;
}

function binsFor(image: Image): Bins {
  const range = Range.of(image);
  const marked = mark();
  const counts = histogram(FINE_BINS);
  for (let pass = 0; pass < 2; pass++) {
    countPairs(image, new Bins(range, 1), image, new Bins(range, FINE_BINS), null, counts);
    const width = (range.high - range.low) / <f32>FINE_BINS;
    range.low += width * <f32>sparseBins(counts, false, TAIL * <f64>image.grid.voxels);
    range.high -= width * <f32>sparseBins(counts, true, TAIL * <f64>image.grid.voxels);
  }
  release(marked);
  return new Bins(range, BINS);
}

export class Information {
  /** The moving bin runs along x. */
  readonly costs: Image = histogram(BINS, BINS);
  readonly fixedBins: Bins;
  readonly movingBins: Bins;
  private readonly marginal: Image = histogram(BINS);

  constructor(
    private readonly fixed: Image,
    moving: Image,
    private readonly mutual: bool,
  ) {
    this.fixedBins = binsFor(fixed);
    this.movingBins = binsFor(moving);
  }

  /** `warped` and `weights` are on the fixed grid. */
  update(warped: Image, weights: Image): void {
    const costs = this.costs;
    countPairs(this.fixed, this.fixedBins, warped, this.movingBins, weights, costs);
    // Fewer voxels support fewer independent bins. A narrow kernel would also give the cost a cusp, and short steps.
    const sigma = max(3.5, min(6.0, 120 / Math.cbrt(<f64>warped.grid.voxels)));
    for (let axis = 0; axis < 2; axis++) smoothAxis(costs, axis, sigma, <i32>ceil(4 * sigma), Border.Mirror);
    movingMarginal(costs, this.marginal);
    const total = sumOfRow(this.marginal, 0) + 1;
    for (let y = 0; y < BINS; y++) {
      const fixedShare = (sumOfRow(costs, y) + 1.0 / BINS) / total;
      for (let x = 0, at = costs.row(y, 0); x < BINS; x++, at += 4) {
        const apart = (fixedShare * (<f64>load<f32>(this.marginal.address(x, 0, 0)) + 1.0 / BINS)) / total;
        const joint = ((1 - UNRELATED) * <f64>load<f32>(at)) / total + UNRELATED * apart;
        store<f32>(at, <f32>-Math.log(this.mutual ? joint / apart : joint));
      }
    }
  }
}

function sumOfRow(table: Image, y: i32): f64 {
  let sum = 0.0;
  for (let x = 0; x < table.nx; x++) sum += load<f32>(table.address(x, y, 0));
  return sum;
}
