// Noise is measured in the scan's flattest blocks: marrow, pores or air. For each block and axis, the variogram
// g(h) = mean of (f(x + h) - f(x))^2 / 2 is taken at two lags. It is s^2 (1 - r^(h^2)) for noise alone, which gives s
// and r. The very flattest blocks are so by luck, so the ones used are those around the lowest mode of g.
import { Box } from "../image/box";
import { toFloats } from "../image/scalars";
import { Source } from "../image/source";
import { allocate, reserve } from "../runtime/arena";
import { note, progress } from "../runtime/job";
import { parallelFor } from "../runtime/pool";
import { MOST_GRAIN, NoiseNote } from "./contract";

const SIDE = 6;
const FAR_LAG = 3;
const MOST_BLOCKS = 200000;
const FEWEST_SLABS = 8;
/** Two f32x4 a block: g(1) along x, y and z; then g(FAR_LAG), and its mean, which is zero if the block is no use. */
const BLOCK_BYTES: usize = 32;
const LEVEL: usize = 28;
/** A block is clipped or padded if this many of its voxels hold its least value, or its greatest. */
const CLIPPED_VOXELS = (SIDE * SIDE * SIDE) / 4;
const FLATTEST = 0.01;
const TEXTURED = 0.95;
/** Blocks belong to the mode if they are within this factor of it. It lies within its square of the flattest. */
const MODE_WIDTH = 1.5;
const MODE_STEPS = 8;

class Slab {
  readonly values: usize;
  blocks: usize = 0;

  constructor(readonly box: Box) {
    this.values = reserve<f32>(box.voxels);
  }

  at(x: i32, y: i32, z: i32): f32 {
    return load<f32>(this.values + (((z * this.box.ny + y) * this.box.nx + x) << 2));
  }

  variogram(x0: i32, y0: i32, dx: i32, dy: i32, dz: i32): f32 {
    let sum: f32 = 0;
    for (let z = 0; z < SIDE - dz; z++) {
      for (let y = y0; y < y0 + SIDE - dy; y++) {
        for (let x = x0; x < x0 + SIDE - dx; x++) {
          const step = this.at(x + dx, y + dy, z + dz) - this.at(x, y, z);
          sum += step * step;
        }
      }
    }
    const pairs = (SIDE - dx) * (SIDE - dy) * (SIDE - dz);
    return sum / (2 * <f32>pairs);
  }

  isClipped(x0: i32, y0: i32, sign: f32): bool {
    let extreme: f32 = -Infinity;
    let count = 0;
    for (let row = 0; row < SIDE * SIDE; row++) {
      for (let x = x0; x < x0 + SIDE; x++) {
        const value = sign * this.at(x, y0 + (row % SIDE), row / SIDE);
        count = value > extreme ? 1 : count + i32(value === extreme);
        extreme = max(extreme, value);
      }
    }
    return count >= CLIPPED_VOXELS;
  }
}

function measureRow(slab: Slab, row: i32, _thread: i32): void {
  const across = slab.box.nx / SIDE;
  const y = row * SIDE;
  for (let i = 0; i < across; i++) {
    const x = i * SIDE;
    if (slab.isClipped(x, y, 1) || slab.isClipped(x, y, -1)) continue;
    const block = slab.blocks + (row * across + i) * BLOCK_BYTES;
    let level: f32 = 0;
    for (let axis = 0; axis < 3; axis++) {
      const dx = i32(axis === 0);
      const dy = i32(axis === 1);
      const dz = i32(axis === 2);
      const far = slab.variogram(x, y, FAR_LAG * dx, FAR_LAG * dy, FAR_LAG * dz);
      store<f32>(block + (axis << 2), slab.variogram(x, y, dx, dy, dz));
      store<f32>(block + (axis << 2), far, 16);
      level += far / 3;
    }
    if (isFinite(level)) store<f32>(block, level, LEVEL);
  }
}

class Blocks {
  /** The means of the eight floats, over the blocks that were last chosen. */
  readonly means: StaticArray<f64> = new StaticArray<f64>(8);
  readonly first: usize;

  constructor(readonly count: i32) {
    this.first = allocate<u8>(<i64>count * BLOCK_BYTES);
  }

  /** Returns how many blocks have a level above `low` and up to `high`. */
  choose(low: f64, high: f64): i32 {
    const means = this.means;
    let chosen = 0;
    means.fill(0);
    for (let block = this.first; block < this.first + this.count * BLOCK_BYTES; block += BLOCK_BYTES) {
      const level = <f64>load<f32>(block, LEVEL);
      if (level <= low || level > high) continue;
      chosen++;
      for (let i = 0; i < 8; i++) means[i] += load<f32>(block + (i << 2));
    }
    for (let i = 0; i < 8; i++) means[i] /= max(chosen, 1);
    return chosen;
  }

  /** The level that at least this many blocks don't pass, to within a few percent. */
  quantile(rank: f64): f64 {
    let low = 1e-38;
    let high = 1e38;
    while (high > 1.02 * low) {
      const middle = sqrt(low * high);
      if (this.choose(0, middle) >= rank) high = middle;
      else low = middle;
    }
    return high;
  }
}

/** The r for which g(1) / g(FAR_LAG) is `ratio`. */
function grainFor(ratio: f64): f64 {
  let grain = 0.0;
  for (let step = MOST_GRAIN / 2; step > 1e-4; step /= 2) {
    const tried = grain + step;
    if ((1 - tried) / (1 - tried ** (FAR_LAG * FAR_LAG)) >= ratio) grain = tried;
  }
  return grain;
}

export function measureNoise(scan: Source): void {
  const bounds = scan.bounds;
  const aSlab = (bounds.nx / SIDE) * (bounds.ny / SIDE);
  if (aSlab === 0) return;
  const slabs = min(bounds.nz / SIDE, max(MOST_BLOCKS / aSlab, FEWEST_SLABS));
  const slab = new Slab(new Box(0, 0, 0, bounds.nx, bounds.ny, SIDE));
  const stored = reserve<u8>(slab.box.voxels * scan.voxelBytes);
  const blocks = new Blocks(slabs * aSlab);
  for (let i = 0; i < slabs; i++) {
    slab.box.z = (i * bounds.nz) / slabs;
    slab.blocks = blocks.first + i * aSlab * BLOCK_BYTES;
    scan.read(slab.box, stored);
    toFloats(scan.type, stored, slab.values, <usize>slab.box.voxels);
    parallelFor(bounds.ny / SIDE, slab, measureRow);
    progress(<f64>(i + 1) / slabs);
  }
  const usable = <f64>blocks.choose(0, Infinity);
  if (usable === 0) return;
  const textured = blocks.quantile(TEXTURED * usable);
  const flattest = blocks.quantile(FLATTEST * usable);
  const means = blocks.means;
  for (let step = 0, mode = flattest; step < MODE_STEPS; step++) {
    blocks.choose(mode / MODE_WIDTH, mode * MODE_WIDTH);
    mode = min(means[7], MODE_WIDTH * MODE_WIDTH * flattest);
  }
  const grain = new StaticArray<f64>(3);
  let variance = 0.0;
  for (let axis = 0; axis < 3; axis++) {
    grain[axis] = grainFor(means[axis] / means[4 + axis]);
    variance += means[4 + axis] / (1 - grain[axis] ** (FAR_LAG * FAR_LAG)) / 3;
  }
  note(NoiseNote.Measured, sqrt(variance), grain[0], grain[1], grain[2], sqrt(textured));
}
