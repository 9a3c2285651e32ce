import { progress } from "../runtime/job";
import { DvcStage } from "./contract";

/** Maps the progress of the present piece of work onto the whole job's, which never goes back. */
export class Meter {
  stage: DvcStage = DvcStage.Reading;
  private from: f64 = 0;
  private to: f64 = 0;
  private shown: f64 = 0;

  /** Begins a piece of work that costs `cost`, when what follows it is expected to cost `later`. */
  next(cost: f64, later: f64): Meter {
    this.from = this.to;
    if (cost > 0) this.to += ((1 - this.from) * cost) / (cost + later);
    return this;
  }

  report(fraction: f64): void {
    this.shown = max(this.shown, this.from + fraction * (this.to - this.from));
    this.pause();
  }

  /** Gives the host a chance to cancel. */
  pause(): void {
    progress(this.shown, this.stage);
  }
}
