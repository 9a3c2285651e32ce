import { note, progress, setting } from "../../runtime/job";
import { SolveSetting, Stop, SynthNote } from "../contract";

/** Solvers aim this little below the accuracy, so that rounding to world axes can't take a field back above it. */
const MARGIN = 0.99;

/** One level's run: when it must stop, and how far it has come. */
export class Course {
  readonly accuracy: f64 = MARGIN * setting(SolveSetting.Accuracy);
  iterations: i32 = 0;
  private firstError: f64 = 0;
  private done: f64 = 0;

  /** The level takes the job's progress from `start` to `end`. */
  constructor(
    private readonly limit: f64,
    private readonly start: f64,
    private readonly end: f64,
  ) {}

  get exhausted(): bool {
    return <f64>this.iterations >= this.limit;
  }

  /** Reports progress, as the share of the way to the accuracy on a logarithmic scale. */
  show(error: f64): void {
    if (this.firstError === 0) this.firstError = error;
    const share = Math.log(this.firstError / error) / Math.log(this.firstError / this.accuracy);
    if (share > this.done) this.done = min(share, 1.0);
    progress(this.start + (this.end - this.start) * max(this.done, this.iterations / max(this.limit, 1.0)));
  }

  finish(stop: Stop): void {
    note(SynthNote.Level, this.iterations, stop);
  }
}
