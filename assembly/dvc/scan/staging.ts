// Reads a whole scan by way of a small buffer. The first write to a page of memory can cost more than all the matching
// of its voxels. This way every thread shares that cost, and the host writes only to pages that are warm.
import { Box } from "../../image/box";
import { Source } from "../../image/source";
import { mark, release, reserve } from "../../runtime/arena";
import { parallelFor } from "../../runtime/pool";
import { Meter } from "../meter";

const STAGE_BYTES: usize = 2 << 20;
const TASK_BYTES: usize = 1 << 17;

class Copy {
  constructor(
    readonly from: usize,
    public to: usize,
    public bytes: usize = 0,
  ) {}

  static task(copy: Copy, task: i32, _thread: i32): void {
    const at = <usize>task * TASK_BYTES;
    memory.copy(copy.to + at, copy.from + at, min(TASK_BYTES, copy.bytes - at));
  }
}

/** Whether a plane fits the buffer. */
export function canStage(source: Source): bool {
  return <i64>source.bounds.nx * source.bounds.ny * source.voxelBytes <= <i64>STAGE_BYTES;
}

export function readStaged(source: Source, to: usize, meter: Meter): void {
  const marked = mark();
  const whole = source.bounds;
  const planeBytes = <usize>(whole.nx * whole.ny * source.voxelBytes);
  const planes = min(<i32>(STAGE_BYTES / planeBytes), whole.nz);
  const copy = new Copy(reserve<u8>(planes * planeBytes), to);
  const part = new Box();
  for (let z = 0; z < whole.nz; z += planes) {
    source.read(part.copy(whole).setAxis(2, z, planes).clip(whole), copy.from);
    copy.bytes = part.nz * planeBytes;
    parallelFor(<i32>((copy.bytes - 1) / TASK_BYTES) + 1, copy, Copy.task);
    copy.to += copy.bytes;
    meter.report(<f64>(z + part.nz) / whole.nz);
  }
  release(marked);
}
