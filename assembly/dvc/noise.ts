// Follows the noise scale k from pass to pass: b's noise has covariance k H.
// Sums over blocks measure it best, but two things mislead them. A field that is still off adds to them in step from
// cell to cell, and one with about a node for each block takes their noise into itself. Sums over cells feel both far
// less, so k is kept within the multiples of their figure that scanners' noise gives.
import { System, Total } from "./system";
import { clamp } from "./vectors";

/** Noise gives multiples of 1 to 2, and misfit over 10. */
const LEAST_MULTIPLE = 1.2;
const GREATEST_MULTIPLE = 2.5;
/** Taking out a misfit leaves at most this share of the cells' figure. */
const MISFIT_FALL = 0.8;

export class NoiseGauge {
  scale: f64 = 0;
  /** Whether the last pass was the first, and found what may be misfit rather than noise. */
  doubtful: bool = false;
  private firstCellScale: f64 = 0;
  private least: f64 = 0;
  private greatest: f64 = GREATEST_MULTIPLE;
  private firstMultiple: f64 = 0;

  /** After a `doubtful` pass, the field must be fitted closely before the next. */
  read(system: System): void {
    const cellScale = system.ratio(Total.CellForce, Total.Stiffness);
    const multiple = cellScale > 0 ? system.noiseScale / cellScale : 1;
    const first = this.firstMultiple === 0;
    if (first) {
      this.firstCellScale = cellScale;
      this.firstMultiple = multiple;
      this.least = min(multiple, LEAST_MULTIPLE);
    } else if (this.doubtful && cellScale > MISFIT_FALL * this.firstCellScale) {
      // The close fit took little away, so it was noise, of a very coarse grain.
      this.least = this.firstMultiple;
      this.greatest = this.firstMultiple;
    }
    this.doubtful = first && multiple > GREATEST_MULTIPLE;
    this.scale = cellScale * clamp(multiple, this.least, this.greatest);
  }
}
