import { progress } from "../runtime/job";

/** Progress through the repeats, each of which has a share by its expected effort. */
export class Meter {
  private phase: i32 = 0;
  private done: f64 = 0;
  private each: f64 = 0;

  constructor(private readonly whole: f64) {}

  /** The repeats that follow take `effort` each. */
  begin(phase: i32, effort: f64): void {
    this.phase = phase;
    this.each = effort;
  }

  /** What follows counts for nothing. */
  hold(): void {
    this.each = 0;
  }

  advance(repeats: i32): void {
    this.done += this.each * repeats;
  }

  /** `part` of the current repeat is done. Also the host's chance to cancel. */
  report(part: f64): void {
    progress(min((this.done + part * this.each) / this.whole, 1), this.phase);
  }
}
