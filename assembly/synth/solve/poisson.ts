// Solves sum over axes of metric * D(D(phi)) = source exactly, for the Jacobian's own difference D, between walls
// along which the field may slide. Cosines diagonalise that operator, whatever the spacing. It can't make a constant,
// nor on voxels a pattern that alternates: the amplitudes of those eight patterns are handed back instead.
import { Stencil } from "../../field/contract";
import { stencilWeight } from "../../field/stencil";
import { addProduct } from "../../image/lanes";
import { allocate } from "../../runtime/arena";
import { parallelFor, threadCount } from "../../runtime/pool";
import { Cosines, GROUP_BYTES, PANEL_LINES } from "./cosines";
import { Problem } from "./problem";

/** Cell volumes are almost blind to hourglass patterns. This keeps the solve from answering them with huge ones. */
const HOURGLASS_DAMPING = 0.02;

/** What the operator does to each cosine of one axis. */
class Spectrum {
  readonly cosines: Cosines;
  /** f32: the squared gain of the difference along this axis, times the metric. */
  readonly along: usize;
  /** f32: the squared gain of the averaging over this axis in the other two axes' differences. */
  readonly across: usize;

  constructor(problem: Problem, axis: i32) {
    const size = problem.sites.size(axis);
    this.cosines = new Cosines(size, problem.onCells);
    this.along = allocate<f32>(size + PANEL_LINES);
    this.across = allocate<f32>(size + PANEL_LINES);
    for (let place = 0; place < size; place++) {
      const frequency = this.cosines.frequency(place);
      const gain = differenceGain(problem.stencil, frequency);
      const averaging = problem.onCells ? 1 - ((1 - HOURGLASS_DAMPING) * gain * gain) / 4 : 1;
      store<f32>(this.along + 4 * place, <f32>(gain * gain) * problem.block.metric(axis));
      store<f32>(this.across + 4 * place, <f32>averaging);
    }
  }
}

function differenceGain(stencil: Stencil, frequency: f64): f64 {
  const angle = Math.PI * frequency;
  if (stencil === Stencil.Geometric) return 2 * Math.sin(angle / 2);
  if (frequency === 1) return 0;
  return (
    2 * (stencilWeight(stencil, 2, 5, 1) * Math.sin(angle) + stencilWeight(stencil, 2, 5, 2) * Math.sin(2 * angle))
  );
}

/** Copies `lanes` values of each of `count` items, between a panel and an array. */
function copyLines(
  to: usize,
  toItem: usize,
  toLane: usize,
  from: usize,
  fromItem: usize,
  fromLane: usize,
  count: i32,
  lanes: i32,
): void {
  if (toLane === 4 && fromLane === 4) {
    for (let item = 0; item < count; item++, to += toItem, from += fromItem) {
      for (let at = 0; at < 4 * lanes; at += 16) v128.store(to + at, v128.load(from + at));
    }
    return;
  }
  for (let lane = 0; lane < lanes; lane++, to += toLane, from += fromLane) {
    let next = to;
    for (let at = from, end = from + count * fromItem; at < end; at += fromItem, next += toItem)
      store<f32>(next, load<f32>(at));
  }
}

export class Poisson {
  readonly spectra: StaticArray<Spectrum> = new StaticArray<Spectrum>(3);
  /** The amplitude of the pattern that alternates along the axes whose bits are set, and is constant along the rest. */
  readonly patterns: StaticArray<f32> = new StaticArray<f32>(8);
  readonly phi: usize;
  source: usize = 0;
  private readonly panelBytes: usize;
  private readonly panels: usize;

  constructor(readonly problem: Problem) {
    const sites = problem.sites;
    const panelBytes = (max(sites.nx, max(sites.ny, sites.nz)) + 1) * GROUP_BYTES;
    this.phi = problem.block.arrays(1);
    this.panelBytes = panelBytes;
    this.panels = allocate<u8>(2 * <i64>panelBytes * threadCount());
    for (let axis = 0; axis < 3; axis++) this.spectra[axis] = new Spectrum(problem, axis);
  }

  /** Fills `phi` and `patterns`. */
  solve(source: usize): void {
    this.source = source;
    parallelFor(this.problem.sites.nz, this, analysePlane);
    parallelFor(this.problem.sites.ny, this, solveColumns);
    parallelFor(this.problem.sites.nz, this, synthesisePlane);
  }

  /** Transforms the lines along `axis` in one slice of `from`, into `phi`. Along z, solves between the two ways. */
  transform(from: usize, axis: i32, slice: i32, forward: bool, thread: i32): void {
    const block = this.problem.block;
    const cosines = this.spectra[axis].cosines;
    const panel = this.panels + 2 * thread * this.panelBytes;
    const spare = panel + this.panelBytes;
    const laneAxis = axis === 0 ? 1 : 0;
    const item = block.stride(axis);
    const lane = block.stride(laneAxis);
    const lines = this.problem.sites.size(laneAxis);
    for (let line = 0; line < lines; line += PANEL_LINES) {
      const offset = slice * block.stride(axis === 2 ? 1 : 2) + line * lane;
      const lanes = min(PANEL_LINES, lines - line);
      if (lanes < PANEL_LINES) memory.fill(panel, 0, this.panelBytes);
      copyLines(panel, GROUP_BYTES, 4, from + offset, item, lane, cosines.size, lanes);
      if (forward) cosines.forward(panel, spare);
      if (axis === 2) this.divide(panel, line, slice);
      if (axis === 2 || !forward) cosines.backward(panel, spare);
      copyLines(this.phi + offset, item, lane, panel, GROUP_BYTES, 4, cosines.size, lanes);
    }
  }

  private divide(panel: usize, firstX: i32, y: i32): void {
    const inX = this.spectra[0];
    const inZ = this.spectra[2];
    const alongY = load<f32>(this.spectra[1].along + 4 * y);
    const acrossY = load<f32>(this.spectra[1].across + 4 * y);
    for (let z = 0; z < inZ.cosines.size; z++, panel += GROUP_BYTES) {
      const alongZ = load<f32>(inZ.along + 4 * z);
      const acrossZ = load<f32>(inZ.across + 4 * z);
      if (alongY === 0 && alongZ === 0) this.keepPatterns(panel, firstX, (y > 0 ? 2 : 0) | (z > 0 ? 4 : 0));
      const withAlong = f32x4.splat(acrossY * acrossZ);
      const withAcross = f32x4.splat(alongY * acrossZ + alongZ * acrossY);
      for (let at: usize = 0; at < GROUP_BYTES; at += 16) {
        const own = f32x4.mul(withAlong, v128.load(inX.along + 4 * firstX + at));
        const gain = addProduct(own, withAcross, v128.load(inX.across + 4 * firstX + at));
        const amplitude = f32x4.div(v128.load(panel + at), f32x4.neg(gain));
        v128.store(panel + at, v128.and(amplitude, f32x4.gt(gain, f32x4.splat(0))));
      }
    }
  }

  private keepPatterns(group: usize, firstX: i32, bits: i32): void {
    for (let x = firstX; x < min(firstX + PANEL_LINES, this.problem.sites.nx); x++) {
      if (load<f32>(this.spectra[0].along + 4 * x) !== 0) continue;
      this.patterns[bits | (x > 0 ? 1 : 0)] = load<f32>(group + 4 * (x - firstX));
    }
  }
}

function analysePlane(poisson: Poisson, z: i32, thread: i32): void {
  poisson.transform(poisson.source, 0, z, true, thread);
  poisson.transform(poisson.phi, 1, z, true, thread);
}

function solveColumns(poisson: Poisson, y: i32, thread: i32): void {
  poisson.transform(poisson.phi, 2, y, true, thread);
}

function synthesisePlane(poisson: Poisson, z: i32, thread: i32): void {
  poisson.transform(poisson.phi, 1, z, false, thread);
  poisson.transform(poisson.phi, 0, z, false, thread);
}
