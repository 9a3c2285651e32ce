// A volume streamed as bands of whole rows, with one task for each row of output.
import { allocate, reserve } from "../../runtime/arena";
import { progress } from "../../runtime/job";
import { threadCount } from "../../runtime/pool";
import { Box } from "../box";
import { Source } from "../source";
import { addValues } from "./doubles";

const BAND_BYTES: i64 = 1 << 19;

/** Each output row gathers `binY` x `binZ` input rows. A band is several whole slices, or part of one. */
export class Bands {
  readonly box: Box = new Box();
  /** In one input row. */
  readonly rowValues: usize;
  /** The most output rows in a band. */
  readonly capacity: i32;
  private readonly rowBytes: usize;
  private readonly bandRows: i32;
  private readonly bandSlices: i32;
  private readonly stored: usize;
  private readonly sums: usize;
  private frame: i32 = 0;

  constructor(
    readonly source: Source,
    private readonly binY: i32,
    private readonly binZ: i32,
  ) {
    const bounds = source.bounds;
    const rowBytes = <i64>bounds.nx * <i64>source.voxelBytes;
    const gathered = rowBytes * binY * binZ;
    const fit = <i32>max<i64>(BAND_BYTES / gathered, 1);
    const rows = min(fit, bounds.ny / binY);
    const slices = min(fit / rows, bounds.nz / binZ);
    const rowValues = <i64>bounds.nx * <i64>source.components;
    this.rowValues = <usize>rowValues;
    this.rowBytes = <usize>rowBytes;
    this.bandRows = rows * binY;
    this.bandSlices = slices * binZ;
    this.capacity = rows * slices;
    this.stored = reserve<u8>(gathered * rows * slices);
    this.sums = allocate<f64>((rowValues + 8) * threadCount());
  }

  /** The output rows in the current band. */
  get rows(): i32 {
    return (this.box.ny / this.binY) * (this.box.nz / this.binZ);
  }

  /** Reads the next band. False after the last. */
  next(): bool {
    const bounds = this.source.bounds;
    const box = this.box;
    const y = (box.y + box.ny) % bounds.ny;
    const z = y > 0 ? box.z : (box.z + box.nz) % bounds.nz;
    if (y === 0 && z === 0 && !box.empty) this.frame++;
    if (this.frame === this.source.frames) return false;
    progress((<f64>this.frame + <f64>z / <f64>bounds.nz) / <f64>this.source.frames);
    box.set(0, y, z, bounds.nx, this.bandRows, this.bandSlices).clip(bounds);
    this.source.read(box, this.stored, this.frame);
    return true;
  }

  /** The sum of the input rows behind output row `row` of the band, as f64 in the thread's own buffer. */
  gather(row: i32, thread: i32): usize {
    const sums = this.sums + ((<usize>thread * (this.rowValues + 8)) << 3);
    memory.fill(sums, 0, this.rowValues << 3);
    const across = this.box.ny / this.binY;
    for (let k = 0; k < this.binZ; k++) {
      const first = ((row / across) * this.binZ + k) * this.box.ny + (row % across) * this.binY;
      for (let j = 0; j < this.binY; j++) {
        addValues(this.source.type, this.stored + <usize>(first + j) * this.rowBytes, sums, this.rowValues);
      }
    }
    return sums;
  }
}
