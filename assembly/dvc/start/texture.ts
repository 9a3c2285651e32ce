// A box of a scan reduced to its texture: each voxel less its neighbourhood's mean, over that neighbourhood's spread.
// The dot product of two patches of such images is their correlation, whatever the brightness and contrast.
import { Box } from "../../image/box";
import { allocate, mark, release } from "../../runtime/arena";
import { Scan } from "../scan/scan";

const RADIUS = 2;
/** The share of the mean variance that is added to each, so that noise in empty air stays faint. */
const VARIANCE_FLOOR = 0.25;

/** Packed f32 over `box`, which may overhang the scan: it is zero there, and where the mask is empty. */
export function texture(scan: Scan, mask: Scan | null, level: i32, box: Box): usize {
  const result = allocate<f32>(box.voxels + 32);
  const marked = mark();
  const inside = new Box().copy(box).clip(scan.bounds[level]);
  const bytes = (<usize>inside.voxels) << 2;
  const detail = allocate<f32>(inside.voxels);
  const around = allocate<f32>(inside.voxels);
  const spare = allocate<f32>(inside.voxels);
  scan.copy(level, inside, detail);
  for (let at: usize = 0; at < bytes; at += 4)
    store<f32>(detail + at, (load<f32>(detail + at) - scan.mean) * scan.scale);
  average(inside, detail, around, spare);
  let variance = 1e-20;
  for (let at: usize = 0; at < bytes; at += 4) {
    const value = load<f32>(detail + at) - load<f32>(around + at);
    store<f32>(detail + at, value);
    store<f32>(spare + at, value * value);
    variance += (value * value) / <f64>inside.voxels;
  }
  average(inside, spare, around, spare);
  if (mask !== null) mask.copy(level, inside, spare);
  const floor = <f32>(VARIANCE_FLOOR * variance);
  let at: usize = 0;
  for (let z = inside.z; z < inside.z + inside.nz; z++) {
    for (let y = inside.y; y < inside.y + inside.ny; y++) {
      for (let x = inside.x; x < inside.x + inside.nx; x++, at += 4) {
        if (mask !== null && load<f32>(spare + at) === 0) continue;
        store<f32>(result + (box.index(x, y, z) << 2), load<f32>(detail + at) / sqrt(load<f32>(around + at) + floor));
      }
    }
  }
  release(marked);
  return result;
}

/** The mean over each voxel's neighbourhood. `spare` may be `from`. */
function average(box: Box, from: usize, to: usize, spare: usize): void {
  const bytes = (<usize>box.voxels) << 2;
  averageAlong(from, to, 4, box.nx, bytes);
  averageAlong(to, spare, 4 * box.nx, box.ny, bytes);
  averageAlong(spare, to, 4 * box.nx * box.ny, box.nz, bytes);
}

function averageAlong(from: usize, to: usize, step: usize, length: i32, bytes: usize): void {
  for (let line: usize = 0; line < bytes; line += step * length) {
    for (let i = 0; i < length; i++) {
      const first = from + line + max(i - RADIUS, 0) * step;
      const end = from + line + min(i + RADIUS + 1, length) * step;
      const share = <f32>step / <f32>(end - first);
      for (let at: usize = 0; at < step; at += 4) {
        let sum: f32 = 0;
        for (let term = first; term < end; term += step) sum += load<f32>(term + at);
        store<f32>(to + line + i * step + at, sum * share);
      }
    }
  }
}
