// Samples an image that need not fit in memory, with any interpolator. It keeps a window of the image as f32, one
// component after another, padded beyond the image by the interpolator's border rule so that no kernel tests for it.
// Indices are always the whole image's, so a sample has the same bits wherever the window lies.
import { mark, release, reserve } from "../../runtime/arena";
import { progress } from "../../runtime/job";
import { threadCount } from "../../runtime/pool";
import { Box } from "../box";
import { Interpolator } from "../contract";
import { Border, insideIndex, STRIP_BYTES } from "../gaussian";
import { Grid } from "../grid";
import { Image, readFloats } from "../image";
import { toIntegers } from "../lanes";
import { Pieces } from "../pieces";
import { Source } from "../source";
import { Trilinear } from "../trilinear";
import { Window } from "../window";
import { BSpline, PREFILTER_RADIUS, toCoefficients } from "./b-spline";
import { reachOf, WideKernel } from "./wide-kernel";

/** For each thread. */
export const SAMPLER_SCRATCH_BYTES = 320;
const READ_VALUES = 1 << 18;

export class Sampler {
  readonly grid: Grid;
  readonly reach: i32;
  readonly window: Window;
  /** How far inside the window's edge its values are right, unless that edge is the image's own. */
  private readonly margin: i32;
  kernel: WideKernel | null = null;
  readonly data: usize;
  private readonly widened: Box = new Box();
  private rowBytes: usize = 0;
  private planeBytes: usize = 0;
  /** Where voxel (0, 0, 0) of the first component would lie, modulo 2^32. */
  private origin: usize = 0;

  /** Takes up to `bytes`, and leaves room within them for what loading borrows. */
  constructor(
    private readonly source: Source,
    readonly interpolator: Interpolator,
    bytes: f64,
  ) {
    const grid = Grid.of(source);
    const reach = reachOf(interpolator);
    const limits = grid.bounds().grow(reach);
    const margin = interpolator === Interpolator.BSpline ? PREFILTER_RADIUS + 2 : 0;
    const least = new Box(0, 0, 0, 0, 0, 0).grow(reach + margin).voxels;
    const room = (bytes - Sampler.borrowedBytes(source, interpolator)) / (4 * source.components);
    const capacity = min(limits.voxels, max(<i64>room, least));
    this.grid = grid;
    this.reach = reach;
    this.margin = margin;
    this.window = new Window(limits, capacity);
    this.data = reserve<f32>(capacity * source.components);
    if (interpolator >= Interpolator.Gaussian) this.kernel = new WideKernel(interpolator, grid);
  }

  /** What holding the whole image takes. */
  static wholeBytes(source: Source, interpolator: Interpolator): f64 {
    const voxels = new Box().copy(source.bounds).grow(reachOf(interpolator)).voxels;
    return 4 * <f64>voxels * source.components + Sampler.borrowedBytes(source, interpolator);
  }

  private static borrowedBytes(source: Source, interpolator: Interpolator): f64 {
    const bounds = source.bounds;
    const reading = 12.0 * max(READ_VALUES, bounds.nx * source.components);
    const strip = <f64>(max(bounds.ny, bounds.nz) + 2 * PREFILTER_RADIUS + 1) * min(4.0 * bounds.nx, <f64>STRIP_BYTES);
    const lines = max(strip, 4.0 * bounds.nx + 256) * threadCount();
    return 65536 + max(reading, interpolator === Interpolator.BSpline ? lines : 0);
  }

  /** Brings the voxels of `need` into the window; false if they don't fit. `done` is the progress to report. */
  hold(need: Box, done: f64): bool {
    const window = this.window;
    if (window.box.contains(this.widened.copy(need).grow(this.margin).clip(window.limits))) return true;
    if (!window.fits(need, this.margin)) return false;
    window.moveTo(need, this.margin);
    const box = window.box;
    this.rowBytes = <usize>box.nx * 4;
    this.planeBytes = this.rowBytes * <usize>box.ny;
    this.origin = this.data - <usize>box.x * 4 - <usize>box.y * this.rowBytes - <usize>box.z * this.planeBytes;
    const marked = mark();
    const inner = new Box().copy(box).clip(this.source.bounds);
    this.read(inner);
    for (let component = 0; component < this.source.components; component++) {
      const data = this.data + this.componentOffset(component);
      if (this.interpolator === Interpolator.BSpline) {
        progress(done);
        toCoefficients(new Image(this.grid.cropped(inner), 1, data));
      }
      this.pad(inner, data, this.origin + this.componentOffset(component));
    }
    release(marked);
    return true;
  }

  @inline componentOffset(component: i32): usize {
    return <usize>component * <usize>this.window.capacity * 4;
  }

  /** Samples at four indices whose taps are all held. `offset` picks the component. */
  @inline sample4(x: v128, y: v128, z: v128, offset: usize, scratch: usize): v128 {
    const interpolator = this.interpolator;
    const row = this.rowBytes;
    const plane = this.planeBytes;
    const shift = f32x4.splat(interpolator === Interpolator.NearestNeighbour ? 0.5 : 0);
    const fx = f32x4.floor(f32x4.add(x, shift));
    const fy = f32x4.floor(f32x4.add(y, shift));
    const fz = f32x4.floor(f32x4.add(z, shift));
    const cells = i32x4.add(
      i32x4.add(i32x4.shl(toIntegers(fx), 2), i32x4.splat(<i32>(this.origin + offset))),
      i32x4.add(i32x4.mul(toIntegers(fy), i32x4.splat(<i32>row)), i32x4.mul(toIntegers(fz), i32x4.splat(<i32>plane))),
    );
    if (interpolator === Interpolator.Linear) {
      return Trilinear.blend4(cells, row, plane, f32x4.sub(x, fx), f32x4.sub(y, fy), f32x4.sub(z, fz));
    }
    if (interpolator === Interpolator.BSpline) {
      return BSpline.blend4(cells, row, plane, f32x4.sub(x, fx), f32x4.sub(y, fy), f32x4.sub(z, fz), scratch);
    }
    v128.store(scratch, cells);
    v128.store(scratch, x, 16);
    v128.store(scratch, y, 32);
    v128.store(scratch, z, 48);
    return this.sampleEach(scratch);
  }

  private sampleEach(scratch: usize): v128 {
    const kernel = this.kernel;
    for (let own = scratch; own < scratch + 16; own += 4) {
      const cell = load<usize>(own);
      const x = load<f32>(own, 16);
      const y = load<f32>(own, 32);
      const z = load<f32>(own, 48);
      if (kernel === null) store<f32>(own, load<f32>(cell));
      else store<f32>(own, kernel.sample(cell, this.rowBytes, this.planeBytes, x, y, z, scratch + 64));
    }
    return v128.load(scratch);
  }

  /** Leaves each component of `inner` packed at the start of its part of the buffer. */
  private read(inner: Box): void {
    const source = this.source;
    const components = source.components;
    const marked = mark();
    const pieces = new Pieces(inner, READ_VALUES / components);
    const mixed = components > 1 ? reserve<f32>(pieces.voxels * components) : 0;
    for (let to = this.data; pieces.next(); to += <usize>pieces.box.voxels * 4) {
      readFloats(source, pieces.box, components > 1 ? mixed : to);
      for (let component = 0; components > 1 && component < components; component++) {
        const from = mixed + <usize>component * 4;
        copyStrided(from, components, to + this.componentOffset(component), 1, <usize>pieces.box.voxels);
      }
    }
    release(marked);
  }

  /** Spreads the packed rows of `inner` over the window, last first, and fills what lies beyond the image. */
  private pad(inner: Box, packed: usize, origin: usize): void {
    const box = this.window.box;
    const row = this.rowBytes;
    const plane = this.planeBytes;
    for (let z = inner.z + inner.nz - 1; z >= inner.z; z--) {
      const sheet = origin + <usize>z * plane;
      for (let y = inner.y + inner.ny - 1; y >= inner.y; y--) {
        const line = sheet + <usize>y * row;
        memory.copy(line + <usize>inner.x * 4, packed + inner.index(inner.x, y, z) * 4, <usize>inner.nx * 4);
        this.extend(0, line, 4);
      }
      this.extend(1, sheet + <usize>box.x * 4, row);
    }
    this.extend(2, origin + <usize>box.x * 4 + <usize>box.y * row, plane);
  }

  /** Fills the items of a line that lie beyond the image along `axis`. Item 0 would be at `zero`. */
  private extend(axis: i32, zero: usize, itemBytes: usize): void {
    const size = this.grid.size(axis);
    const border = this.interpolator === Interpolator.BSpline && size > 1 ? Border.Mirror : Border.Clamp;
    const start = this.window.box.start(axis);
    const end = start + this.window.box.size(axis);
    for (let at = start; at < end; at++) {
      if (at >= 0 && at < size) at = size;
      if (at >= end) break;
      const from = zero + <usize>insideIndex(at, size, border) * itemBytes;
      if (itemBytes === 4) store<f32>(zero + <usize>at * 4, load<f32>(from));
      else memory.copy(zero + <usize>at * itemBytes, from, itemBytes);
    }
  }
}

/** Copies `count` f32. The strides count values. */
export function copyStrided(from: usize, fromStride: i32, to: usize, toStride: i32, count: usize): void {
  for (let i: usize = 0; i < count; i++) store<f32>(to + i * toStride * 4, load<f32>(from + i * fromStride * 4));
}
