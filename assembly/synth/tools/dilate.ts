// Binary dilation, an axis at a time. Each voxel holds the least cost of reaching it from the region, where a move of
// d <= radius along one axis costs d^2 for a ball, nothing for a box, and 1 for a cross. As in ITK, a ball holds the
// voxels within radius + 1/2 of its centre.
import { Image } from "../../image/image";
import { allocate } from "../../runtime/arena";
import { progress, setting, write } from "../../runtime/job";
import { parallelFor, threadCount } from "../../runtime/pool";
import { Kernel, SYNTH_OUTPUT, SynthInput } from "../contract";
import { loadRegion } from "../inputs";

class Dilation {
  readonly radius: i32 = <i32>setting(1);
  readonly kernel: Kernel = <i32>setting(2);
  readonly longest: i32;
  readonly lines: usize;
  axis: i32 = 0;

  constructor(readonly costs: Image) {
    const longest = max(costs.nx, max(costs.ny, costs.nz));
    this.longest = longest;
    this.lines = allocate<f32>(<i64>longest * threadCount());
  }

  get budget(): f32 {
    if (this.radius < 0) return Infinity;
    return this.kernel === Kernel.Ball ? <f32>this.radius * <f32>(this.radius + 1) : 1;
  }
}

function dilateLine(job: Dilation, first: usize, stride: usize, length: i32, copy: usize): void {
  for (let i = 0; i < length; i++) store<f32>(copy + 4 * i, load<f32>(first + i * stride));
  for (let i = 0; i < length; i++) {
    let least = load<f32>(copy + 4 * i);
    for (let d = 1; d <= min(job.radius, length); d++) {
      const move = job.kernel === Kernel.Ball ? <f32>d * <f32>d : <f32>(job.kernel === Kernel.Cross);
      if (move >= least) break;
      if (i >= d) least = min(least, move + load<f32>(copy + 4 * (i - d)));
      if (i + d < length) least = min(least, move + load<f32>(copy + 4 * (i + d)));
    }
    store<f32>(first + i * stride, least);
  }
}

function dilateSlice(job: Dilation, slice: i32, thread: i32): void {
  const costs = job.costs;
  const copy = job.lines + 4 * thread * job.longest;
  if (job.axis === 0) for (let y = 0; y < costs.ny; y++) dilateLine(job, costs.row(y, slice), 4, costs.nx, copy);
  else {
    for (let x = 0; x < costs.nx; x++) {
      if (job.axis === 1) dilateLine(job, costs.address(x, 0, slice), costs.rowBytes, costs.ny, copy);
      else dilateLine(job, costs.address(x, slice, 0), costs.planeBytes, costs.nz, copy);
    }
  }
}

export function runDilate(): void {
  const costs = loadRegion(SynthInput.First);
  const count = costs.bytes / 4;
  const labels = allocate<u8>(count);
  const inside = <u8>setting(3);
  const rim = <u8>setting(4);
  for (let i: usize = 0; i < count; i++) {
    const within = load<f32>(costs.data + 4 * i) > 0;
    store<u8>(labels + i, within ? inside : 0);
    store<f32>(costs.data + 4 * i, within ? 0 : Infinity);
  }
  const job = new Dilation(costs);
  for (; job.axis < 3 && job.radius > 0; job.axis++) {
    progress(<f64>job.axis / 3);
    parallelFor(job.axis === 2 ? costs.ny : costs.nz, job, dilateSlice);
  }
  const budget = job.budget;
  for (let i: usize = 0; i < count; i++) {
    if (load<u8>(labels + i) === 0 && load<f32>(costs.data + 4 * i) <= budget) store<u8>(labels + i, rim);
  }
  write(SYNTH_OUTPUT, labels, count);
}
