import { progress } from "../runtime/job";
import { GraphCutStage } from "./contract";

/** Few levels run longer than this, whatever their limit. */
const USUAL_ITERATIONS = 30.0;

/** How many iterations a level with this limit is expected to cost. */
export function expectedIterations(limit: f64): f64 {
  return 1 + (limit < 0 ? USUAL_ITERATIONS : min(limit, USUAL_ITERATIONS));
}

/** Progress through the levels, each of which has a share by its voxels and its expected iterations. */
export class Meter {
  private stage: i32 = GraphCutStage.Reading;
  private start: f64 = 0;
  private share: f64 = 0;
  private limit: f64 = 0;
  private iterations: f64 = 0;

  beginLevel(level: i32, share: f64, limit: f64): void {
    this.stage = GraphCutStage.Level + level;
    this.start += this.share;
    this.share = share;
    this.limit = limit;
    this.iterations = 0;
  }

  advance(iterations: f64): void {
    this.iterations += iterations;
  }

  /** Also the host's chance to cancel. */
  report(): void {
    const expected = expectedIterations(this.limit);
    const bounded = this.limit >= 0 && this.limit <= USUAL_ITERATIONS;
    const done = bounded ? this.iterations / expected : this.iterations / (this.iterations + expected / 3);
    progress(min(this.start + this.share * done, 1), this.stage);
  }
}
