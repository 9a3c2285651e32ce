// A finite difference along one axis of a block, and its transpose, a row at a time. Each index has up to four taps.
// Along x, all lanes take the taps of the interior, and the few indices with other taps are then put right singly.
import { Stencil } from "../../field/contract";
import { stencilWeight } from "../../field/stencil";
import { addProduct } from "../../image/lanes";
import { allocate } from "../../runtime/arena";
import { Block, mirrorIndex } from "./block";
import { addScaled } from "./rows";

/** Four pairs of a byte offset and an f32 weight. Those not in use come last, and are zero. */
const TAPS_BYTES = 32;

function tapOffset(taps: usize, tap: i32): usize {
  return load<usize>(taps + 8 * tap);
}

function tapWeight(taps: usize, tap: i32): f32 {
  return load<f32>(taps + 8 * tap, 4);
}

function addTap(taps: usize, offset: usize, weight: f32): void {
  if (weight === 0) return;
  while (tapWeight(taps, 0) !== 0) taps += 8;
  store<usize>(taps, offset);
  store<f32>(taps, weight, 4);
}

function interiorWeight(stencil: Stencil, offset: i32): f32 {
  return stencilWeight(stencil, 2, 5, offset);
}

/** to = base + the weighted sum of `from` at the taps' offsets. `base` is a row, or a constant if it is 0. */
function combine(to: usize, from: usize, bytes: usize, taps: usize, constant: f32, base: usize = 0): void {
  for (let tap = 0; tap < 4; tap += 2, base = to) {
    if (tap > 0 && tapWeight(taps, tap) === 0) return;
    const first = from + tapOffset(taps, tap);
    const second = from + tapOffset(taps, tap + 1);
    const firstWeight = f32x4.splat(tapWeight(taps, tap));
    const secondWeight = f32x4.splat(tapWeight(taps, tap + 1));
    const constants = f32x4.splat(constant);
    for (let at: usize = 0; at < bytes; at += 16) {
      const sum = addProduct(f32x4.mul(firstWeight, v128.load(first + at)), secondWeight, v128.load(second + at));
      v128.store(to + at, f32x4.add(sum, base === 0 ? constants : v128.load(base + at)));
    }
  }
}

export class Difference {
  private readonly table: usize;
  private readonly interior: usize = allocate<u8>(TAPS_BYTES);
  private readonly transposed: usize = allocate<u8>(TAPS_BYTES);
  private readonly irregular: StaticArray<i32> = new StaticArray<i32>(12);
  private irregularCount: i32 = 0;

  private constructor(
    private readonly axis: i32,
    private readonly rowBytes: usize,
    size: i32,
    stencil: Stencil,
  ) {
    this.table = allocate<u8>(TAPS_BYTES * size);
    for (let offset = -2; offset <= 2; offset++) {
      addTap(this.interior, 4 * offset, interiorWeight(stencil, offset));
      addTap(this.transposed, -4 * offset, interiorWeight(stencil, offset));
    }
  }

  /** The indices from `first` to `last` take their taps as if the axis ended there. */
  static closed(block: Block, axis: i32, stencil: Stencil, first: i32, last: i32): Difference {
    const size = block.box.size(axis);
    const difference = new Difference(axis, block.rowBytes, size, stencil);
    for (let index = 0; index < size; index++) {
      const within = index >= first && index <= last;
      for (let offset = -2; offset <= 2; offset++) {
        const weight = stencilWeight(stencil, within ? index - first : index, within ? last - first + 1 : size, offset);
        addTap(difference.taps(index), offset * block.stride(axis), weight);
      }
      difference.classify(index);
    }
    return difference;
  }

  /** The interior's taps everywhere, on an array that is reflected about the ends of the axis. */
  static mirrored(block: Block, axis: i32, stencil: Stencil): Difference {
    const size = block.box.size(axis);
    const difference = new Difference(axis, block.rowBytes, size, stencil);
    for (let index = 0; index < size; index++) {
      for (let offset = -2; offset <= 2 && index > 0 && index < size - 1; offset++) {
        const step = mirrorIndex(index + offset, size) - index;
        addTap(difference.taps(index), step * block.stride(axis), interiorWeight(stencil, offset));
      }
      difference.classify(index);
    }
    return difference;
  }

  /** Writes `constant` plus the derivative of the row at `from`, which lies at (y, z), to a scratch row. */
  apply(to: usize, from: usize, y: i32, z: i32, constant: f32): void {
    combine(to, from, this.rowBytes, this.axis === 0 ? this.interior : this.taps(this.axis === 1 ? y : z), constant);
    for (let i = 0; i < this.irregularCount; i++) {
      const x = this.irregular[i];
      const taps = this.taps(x);
      let sum: f32 = 0;
      for (let tap = 0; tap < 4; tap++) sum += tapWeight(taps, tap) * load<f32>(from + 4 * x + tapOffset(taps, tap));
      store<f32>(to + 4 * x, sum + constant);
    }
  }

  /** Adds the transpose, applied to a scratch row, around the row at `to`. The scratch row is spoilt. */
  addTransposed(to: usize, from: usize, y: i32, z: i32): void {
    if (this.axis > 0) {
      const taps = this.taps(this.axis === 1 ? y : z);
      for (let tap = 0; tap < 4 && tapWeight(taps, tap) !== 0; tap++) {
        addScaled(to + tapOffset(taps, tap), tapWeight(taps, tap), from, this.rowBytes);
      }
      return;
    }
    for (let i = 0; i < this.irregularCount; i++) {
      const x = this.irregular[i];
      const value = load<f32>(from + 4 * x);
      if (value === 0) continue;
      store<f32>(from + 4 * x, 0);
      for (let tap = 0, taps = this.taps(x); tap < 4; tap++) {
        const at = to + 4 * x + tapOffset(taps, tap);
        store<f32>(at, load<f32>(at) + tapWeight(taps, tap) * value);
      }
    }
    combine(to, from, this.rowBytes, this.transposed, 0, to);
  }

  private taps(index: i32): usize {
    return this.table + <usize>index * TAPS_BYTES;
  }

  private classify(index: i32): void {
    if (this.axis > 0 || memory.compare(this.taps(index), this.interior, TAPS_BYTES) === 0) return;
    this.irregular[this.irregularCount++] = index;
  }
}
