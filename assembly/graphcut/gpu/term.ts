// An ssd or ncc term on the GPU. An image that exceeds a buffer is sent a slab of planes at a time.
import { Image } from "../../image/image";
import { allocate, mark, release } from "../../runtime/arena";
import { GpuKernel, INVOCATIONS, NO_BUFFER } from "../../runtime/gpu/contract";
import { GpuRecord, gpuBytes, upload } from "../../runtime/gpu/device";
import { Term } from "../batch";
import { Correlation } from "../terms/ncc";
import { SquaredDifference } from "../terms/ssd";
import { GROUP_BYTES } from "../terms/window";
import { CostWord, ROW_WORDS, WINDOW_WORDS } from "./contract";

export const ROWS_BUFFER = 0;
export const COSTS_BUFFER = 1;
export const ROW_BYTES: usize = ROW_WORDS * 4;
/** Drivers reset a GPU that one dispatch keeps busy for seconds. */
const SAMPLES_A_DISPATCH = 1 << 25;

/** The planes of an image that one of the GPU's buffers holds. */
class Slab {
  readonly planes: i32;
  first: i32 = -1;
  /** How many planes a row reads on either side of its own. */
  reach: i32 = 0;

  constructor(
    readonly image: Image,
    readonly buffer: i32,
  ) {
    this.planes = <i32>min<f64>(image.nz, gpuBytes() / <f64>image.planeBytes);
  }

  /** Whether it could hold what rows on the planes from `low` to `high` read. */
  fits(low: i32, high: i32): bool {
    return min(high + this.reach + 1, this.image.nz) - max(low - this.reach, 0) <= this.planes;
  }

  hold(low: i32, high: i32): void {
    const image = this.image;
    const first = max(low - this.reach, 0);
    const end = min(high + this.reach + 1, image.nz);
    if (this.first >= 0 && this.first <= first && end <= this.first + this.planes) return;
    this.first = min(first, image.nz - this.planes);
    upload(this.buffer, image.row(0, this.first), image.planeBytes * this.planes);
  }

  get whole(): bool {
    return this.planes === this.image.nz;
  }

  get usable(): bool {
    return this.whole || this.planes > 2 * this.reach;
  }
}

export class GpuTerm {
  private readonly record: GpuRecord = GpuRecord.make();
  private readonly fixed: Slab;
  private readonly moving: Slab;
  private kernel: GpuKernel = GpuKernel.SquaredDifference;
  private window: i32 = NO_BUFFER;
  private samples: i32 = 1;

  /** The term for the GPU's place number `index`, or null if no shader computes it. */
  static of(term: Term, index: i32): GpuTerm | null {
    if (term instanceof SquaredDifference) {
      const ssd = changetype<SquaredDifference>(term);
      return new GpuTerm(term.weight, ssd.fixed, ssd.moving, index);
    }
    if (!(term instanceof Correlation)) return null;
    const ncc = changetype<Correlation>(term);
    const made = new GpuTerm(term.weight, ncc.fixed, ncc.moving, index);
    made.correlate(ncc);
    return made;
  }

  constructor(weight: f32, fixed: Image, moving: Image, index: i32) {
    const movingSlab = new Slab(moving, COSTS_BUFFER + 3 * index + 2);
    movingSlab.reach = 1;
    this.fixed = new Slab(fixed, COSTS_BUFFER + 3 * index + 1);
    this.moving = movingSlab;
    const record = this.record;
    record.integer(CostWord.Adds, i32(index > 0));
    record.real(CostWord.Weight, weight);
    record.integers(CostWord.FixedSize, fixed.nx, fixed.ny, fixed.nz);
    record.integers(CostWord.MovingSize, moving.nx, moving.ny, moving.nz);
  }

  /** False if a buffer can't hold the planes that a single row reads. */
  get usable(): bool {
    return this.fixed.usable && this.moving.usable;
  }

  private correlate(ncc: Correlation): void {
    const marked = mark();
    const count = ncc.window.count;
    const entries = allocate<f32>(count * WINDOW_WORDS);
    for (let i = 0; i < count; i++) {
      const lane = ncc.window.groups + (i >> 2) * GROUP_BYTES + (i & 3) * 4;
      for (let word = 0; word < WINDOW_WORDS; word++) {
        store<f32>(entries + (i * WINDOW_WORDS + word) * 4, load<f32>(lane + 16 * word));
      }
      this.fixed.reach = max(this.fixed.reach, <i32>abs(load<f32>(lane, 32)));
      this.moving.reach = max(this.moving.reach, <i32>ceil(abs(load<f32>(lane, 80))) + 1);
    }
    this.kernel = GpuKernel.Correlation;
    this.window = this.moving.buffer + 1;
    this.samples = count;
    upload(this.window, entries, count * WINDOW_WORDS * 4);
    release(marked);
    const record = this.record;
    record.integer(CostWord.WindowCount, count);
    record.integer(CostWord.Cube, i32(ncc.cube));
    record.integer(CostWord.Form, ncc.form);
    record.real(CostWord.FixedNoise, ncc.fixedNoise);
    record.real(CostWord.MovingNoise, ncc.movingNoise);
  }

  /** Computes the rows from `first` to `end`, which the GPU has, and the core too at `rows`. */
  add(rows: usize, first: i32, end: i32): void {
    if ((end - first > 1 && end - first > SAMPLES_A_DISPATCH / this.samples) || !this.hold(rows, first, end)) {
      const middle = (first + end) >> 1;
      this.add(rows, first, middle);
      this.add(rows, middle, end);
      return;
    }
    const record = this.record;
    record.integer(INVOCATIONS, end - first);
    record.integer(CostWord.FirstRow, first);
    record.integer(CostWord.FixedPlane, this.fixed.first);
    record.integer(CostWord.MovingPlane, this.moving.first);
    record.dispatch(this.kernel, 1, ROWS_BUFFER, this.fixed.buffer, this.moving.buffer, COSTS_BUFFER, this.window);
  }

  /** Sends the planes that the rows read; false if they are too many, which those of one row never are. */
  private hold(rows: usize, first: i32, end: i32): bool {
    const fixed = this.fixed;
    const moving = this.moving;
    const planeVoxels = fixed.image.nx * fixed.image.ny;
    const lastPlane = <f32>(moving.image.nz - 1);
    let low = i32x4.splat(i32.MAX_VALUE);
    let high = i32x4.splat(0);
    if (fixed.whole && moving.whole) low = high;
    else {
      for (let at = rows + first * ROW_BYTES; at < rows + end * ROW_BYTES; at += ROW_BYTES) {
        const both = i32x4(load<i32>(at), <i32>max<f32>(min(load<f32>(at, 12), lastPlane), 0), 0, 0);
        low = i32x4.min_s(low, both);
        high = i32x4.max_s(high, both);
      }
    }
    const fixedLow = i32x4.extract_lane(low, 0) / planeVoxels;
    const fixedHigh = i32x4.extract_lane(high, 0) / planeVoxels;
    const movingLow = i32x4.extract_lane(low, 1);
    const movingHigh = i32x4.extract_lane(high, 1);
    if (!fixed.fits(fixedLow, fixedHigh) || !moving.fits(movingLow, movingHigh)) return false;
    fixed.hold(fixedLow, fixedHigh);
    moving.hold(movingLow, movingHigh);
    return true;
  }
}
