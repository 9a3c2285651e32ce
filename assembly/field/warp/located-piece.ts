// A piece of the warped image: where each of its voxels falls in the source image, and the samples there.
import { Box } from "../../image/box";
import { SAMPLER_SCRATCH_BYTES, Sampler } from "../../image/interpolate/sampler";
import { countFrom } from "../../image/lanes";
import { half } from "../../image/window";
import { allocate, mark, release, reserve } from "../../runtime/arena";
import { gpuBytes } from "../../runtime/gpu/device";
import { parallelFor, threadCount } from "../../runtime/pool";
import { Locator, locatedRowBytes } from "../locator";
import { GpuSampler } from "./gpu-sampler";

/** For each thread: the least and the greatest index met on each axis, as f32 lanes, then the sampler's scratch. */
const THREAD_BYTES = 128 + SAMPLER_SCRATCH_BYTES;

/** A mask of the lanes of the group at `x` that lie in the tile's rows. */
function lanesIn(tile: Box, x: i32): v128 {
  const xs = countFrom(x);
  return v128.and(f32x4.ge(xs, f32x4.splat(<f32>tile.x)), f32x4.lt(xs, f32x4.splat(<f32>(tile.x + tile.nx))));
}

export class LocatedPiece {
  /** Packed displacements, which the caller fills. */
  readonly vectors: usize;
  private readonly located: usize;
  private readonly values: usize;
  /** A row of one component's samples, padded to whole groups of four. */
  private readonly valueRowBytes: usize;
  private readonly scratch: usize = reserve<u8>(THREAD_BYTES * threadCount());
  /** For each row, as i32: how many samples were inside the image. */
  private readonly insideCounts: usize;
  private tile: Box;
  private gpu: GpuSampler | null = null;

  constructor(
    private readonly piece: Box,
    maxRows: i32,
    private readonly components: i32,
    private readonly locator: Locator,
    private readonly sampler: Sampler,
    private readonly fill: f32,
  ) {
    const valueRowBytes = locatedRowBytes(piece.nx) / 3;
    this.vectors = allocate<f32>(<i64>maxRows * piece.nx * 3);
    this.located = reserve<u8>(<i64>maxRows * valueRowBytes * 3);
    this.values = reserve<u8>(<i64>maxRows * valueRowBytes * components);
    this.valueRowBytes = valueRowBytes;
    this.insideCounts = reserve<i32>(maxRows);
    this.tile = piece;
    if (gpuBytes() > 0) this.gpu = new GpuSampler(sampler, piece, components, fill);
  }

  static bytesForVoxel(components: i32): f64 {
    return 24 + 4 * components;
  }

  valueRow(row: i32, component: i32): usize {
    return this.values + <usize>(row * this.components + component) * this.valueRowBytes;
  }

  insideCount(row: i32): i32 {
    return load<i32>(this.insideCounts + <usize>row * 4);
  }

  /** Samples the image for every voxel of the piece. `done` is the progress to report meanwhile. */
  sample(done: f64): void {
    parallelFor(this.piece.ny * this.piece.nz, this, (job: LocatedPiece, row: i32, _thread: i32): void =>
      job.locateRow(row),
    );
    const gpu = this.gpu;
    if (gpu === null || !this.sampleOnGpu(gpu, done)) this.cover(this.piece, done);
  }

  private sampleOnGpu(gpu: GpuSampler, done: f64): bool {
    gpu.beginPiece(this.located);
    this.cover(this.piece, done);
    if (!gpu.endPiece(this.values)) {
      this.gpu = null;
      return false;
    }
    parallelFor(this.piece.ny * this.piece.nz, this, (job: LocatedPiece, row: i32, _thread: i32): void =>
      job.countRow(row),
    );
    return true;
  }

  private countRow(row: i32): void {
    let count = 0;
    for (let at = this.locatedRow(row); at < this.locatedRow(row + 1); at += 48) {
      count += popcnt(i32x4.bitmask(this.sampler.grid.contains4(v128.load(at), v128.load(at, 16), v128.load(at, 32))));
    }
    store<i32>(this.insideCounts + <usize>row * 4, count);
  }

  private locateRow(row: i32): void {
    const piece = this.piece;
    const vectors = this.vectors + <usize>row * <usize>piece.nx * 12;
    this.locator.locateRow(
      piece.y + (row % piece.ny),
      piece.z + row / piece.ny,
      piece.nx,
      vectors,
      this.locatedRow(row),
    );
    store<i32>(this.insideCounts + <usize>row * 4, 0);
  }

  private locatedRow(row: i32): usize {
    return this.located + <usize>row * 3 * this.valueRowBytes;
  }

  /** The piece's row that is the tile's row number `task`. */
  private rowOf(task: i32): i32 {
    const tile = this.tile;
    return (tile.z + task / tile.ny - this.piece.z) * this.piece.ny + tile.y + (task % tile.ny) - this.piece.y;
  }

  /** Halves the tile until the voxels that its samples need fit the sampler's window. One sample's always do. */
  private cover(tile: Box, done: f64): void {
    const marked = mark();
    this.tile = tile;
    const gpu = this.gpu;
    if (!this.sampler.window.holdsAll && !this.holdNeeded(done)) {
      this.cover(half(tile, false), done);
      this.cover(half(tile, true), done);
    } else if (gpu !== null) gpu.sampleTile(tile);
    else {
      parallelFor(tile.ny * tile.nz, this, (job: LocatedPiece, task: i32, thread: i32): void =>
        job.sampleRow(task, thread),
      );
    }
    release(marked);
  }

  private holdNeeded(done: f64): bool {
    for (let thread = 0; thread < threadCount(); thread++) {
      for (let at = 0; at < 96; at += 16) {
        v128.store(this.scratch + <usize>(thread * THREAD_BYTES + at), f32x4.splat(at < 48 ? Infinity : -Infinity));
      }
    }
    parallelFor(this.tile.ny * this.tile.nz, this, (job: LocatedPiece, task: i32, thread: i32): void =>
      job.boundRow(task, thread),
    );
    const reach = this.sampler.reach;
    const need = new Box();
    for (let axis = 0; axis < 3; axis++) {
      let low: f32 = Infinity;
      let high: f32 = -Infinity;
      for (let lane = 0; lane < 4 * threadCount(); lane++) {
        const at = this.scratch + <usize>((lane >> 2) * THREAD_BYTES + axis * 16 + (lane & 3) * 4);
        low = min(low, load<f32>(at));
        high = max(high, load<f32>(at, 48));
      }
      if (low > high) return true;
      need.setAxis(axis, <i32>floor(low) - reach + 1, <i32>floor(high) - <i32>floor(low) + 2 * reach);
    }
    return this.sampler.hold(need, done);
  }

  private boundRow(task: i32, thread: i32): void {
    const tile = this.tile;
    const located = this.locatedRow(this.rowOf(task));
    const bounds = this.scratch + <usize>thread * THREAD_BYTES;
    for (let x = tile.x & ~3; x < tile.x + tile.nx; x += 4) {
      const at = located + <usize>x * 12;
      const inside = this.sampler.grid.contains4(v128.load(at), v128.load(at, 16), v128.load(at, 32));
      // All bits set is a NaN, which `pmin` and `pmax` pass over.
      const ignored = v128.not(v128.and(inside, lanesIn(tile, x)));
      for (let axis: usize = 0; axis < 48; axis += 16) {
        const index = v128.or(v128.load(at + axis), ignored);
        v128.store(bounds + axis, f32x4.pmin(v128.load(bounds + axis), index));
        v128.store(bounds + axis, f32x4.pmax(v128.load(bounds + axis, 48), index), 48);
      }
    }
  }

  private sampleRow(task: i32, thread: i32): void {
    const tile = this.tile;
    const sampler = this.sampler;
    const row = this.rowOf(task);
    const located = this.locatedRow(row);
    const scratch = this.scratch + <usize>thread * THREAD_BYTES + 128;
    const fill = f32x4.splat(this.fill);
    let count = 0;
    for (let component = 0; component < this.components; component++) {
      const values = this.valueRow(row, component);
      const offset = sampler.componentOffset(component);
      for (let x = tile.x & ~3; x < tile.x + tile.nx; x += 4) {
        const at = located + <usize>x * 12;
        const to = values + <usize>x * 4;
        let xs = v128.load(at);
        let ys = v128.load(at, 16);
        let zs = v128.load(at, 32);
        const wanted = lanesIn(tile, x);
        const active = v128.and(sampler.grid.contains4(xs, ys, zs), wanted);
        const lanes = i32x4.bitmask(active);
        let samples = fill;
        if (lanes !== 0) {
          if (lanes !== 15) {
            // Idle lanes repeat an active one, whose taps are held.
            const stand = at + <usize>ctz(lanes) * 4;
            xs = v128.bitselect(xs, v128.load32_splat(stand), active);
            ys = v128.bitselect(ys, v128.load32_splat(stand, 16), active);
            zs = v128.bitselect(zs, v128.load32_splat(stand, 32), active);
          }
          samples = sampler.sample4(xs, ys, zs, offset, scratch);
        }
        if (lanes !== 15) samples = v128.bitselect(v128.bitselect(samples, fill, active), v128.load(to), wanted);
        v128.store(to, samples);
        count += popcnt(lanes);
      }
    }
    store<i32>(this.insideCounts + <usize>row * 4, this.insideCount(row) + count / this.components);
  }
}
