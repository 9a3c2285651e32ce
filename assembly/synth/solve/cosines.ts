// The cosine transform along one axis, of any length, on panels of sixteen lines. A panel holds one group of four
// vectors for each index. Voxels are reflected about the end samples (type I), cells about the faces (type II).
// Sums and differences of mirror-image samples feed the even and the odd frequencies, which halves the work.
// Amplitudes are stored with the even frequencies first.
import { addProduct } from "../../image/lanes";
import { allocate } from "../../runtime/arena";

export const PANEL_LINES = 16;
export const GROUP_BYTES: usize = 4 * PANEL_LINES;

/** Two groups of `to` = two rows of a square matrix times the groups of `from`. */
function multiplyPair(to: usize, matrix: usize, from: usize, size: i32): void {
  let a0 = f32x4.splat(0);
  let a1 = a0;
  let a2 = a0;
  let a3 = a0;
  let b0 = a0;
  let b1 = a0;
  let b2 = a0;
  let b3 = a0;
  for (const end = from + size * GROUP_BYTES; from < end; from += GROUP_BYTES, matrix += 8) {
    const a = v128.load32_splat(matrix);
    const b = v128.load32_splat(matrix, 4);
    let lanes = v128.load(from);
    a0 = addProduct(a0, a, lanes);
    b0 = addProduct(b0, b, lanes);
    lanes = v128.load(from, 16);
    a1 = addProduct(a1, a, lanes);
    b1 = addProduct(b1, b, lanes);
    lanes = v128.load(from, 32);
    a2 = addProduct(a2, a, lanes);
    b2 = addProduct(b2, b, lanes);
    lanes = v128.load(from, 48);
    a3 = addProduct(a3, a, lanes);
    b3 = addProduct(b3, b, lanes);
  }
  v128.store(to, a0);
  v128.store(to, a1, 16);
  v128.store(to, a2, 32);
  v128.store(to, a3, 48);
  v128.store(to, b0, 64);
  v128.store(to, b1, 80);
  v128.store(to, b2, 96);
  v128.store(to, b3, 112);
}

/** A square matrix with its rows interleaved in pairs. */
class Matrix {
  private readonly data: usize;

  constructor(private readonly size: i32) {
    this.data = allocate<f32>((size + 1) * size);
  }

  set(row: i32, column: i32, value: f64): void {
    store<f32>(this.data + 4 * ((row & ~1) * this.size + 2 * column + (row & 1)), <f32>value);
  }

  /** If the size is odd, the group after the last of `to` is overwritten too. */
  multiply(to: usize, from: usize): void {
    for (let row = 0; row < this.size; row += 2) {
      multiplyPair(to + row * GROUP_BYTES, this.data + 4 * row * this.size, from, this.size);
    }
  }
}

/** sum = a + b, difference = a - b, for one group. */
function butterfly(sum: usize, difference: usize, a: usize, b: usize): void {
  for (let at: usize = 0; at < GROUP_BYTES; at += 16) {
    v128.store(sum + at, f32x4.add(v128.load(a + at), v128.load(b + at)));
    v128.store(difference + at, f32x4.sub(v128.load(a + at), v128.load(b + at)));
  }
}

export class Cosines {
  private readonly evens: i32;
  private readonly halfPeriod: i32;
  /** For the even frequencies, then the odd. */
  private readonly analysis: StaticArray<Matrix> = new StaticArray<Matrix>(2);
  private readonly synthesis: StaticArray<Matrix> = new StaticArray<Matrix>(2);

  constructor(
    readonly size: i32,
    onCells: bool,
  ) {
    const halfPeriod = onCells ? size : max(size - 1, 1);
    this.evens = (size + 1) >> 1;
    this.halfPeriod = halfPeriod;
    const quarterSteps = new StaticArray<f64>(4 * halfPeriod);
    for (let i = 0; i < 4 * halfPeriod; i++) quarterSteps[i] = Math.cos((Math.PI * i) / (2 * halfPeriod));
    for (let parity = 0; parity < 2; parity++) {
      const count = (size + 1 - parity) >> 1;
      this.analysis[parity] = new Matrix(count);
      this.synthesis[parity] = new Matrix(count);
      for (let k = parity; k < size; k += 2) {
        const norm = <f64>(k === 0 || k === halfPeriod ? 1 : 2) / halfPeriod;
        for (let i = 0; i < count; i++) {
          const cosine = quarterSteps[(k * (2 * i + <i32>onCells)) % (4 * halfPeriod)];
          const weight = !onCells && i === 0 && size > 1 ? 0.5 : 1;
          this.analysis[parity].set(k >> 1, i, norm * weight * cosine);
          this.synthesis[parity].set(i, k >> 1, cosine);
        }
      }
    }
  }

  /** The frequency stored at `place`, as a fraction of the highest possible: 0 is constant, and 1 alternates. */
  frequency(place: i32): f64 {
    return <f64>(place < this.evens ? 2 * place : 2 * (place - this.evens) + 1) / this.halfPeriod;
  }

  /** Turns a panel of samples into amplitudes. Both panels have one group to spare. */
  forward(panel: usize, spare: usize): void {
    const odd = <usize>this.evens * GROUP_BYTES;
    const last = panel + (this.size - 1) * GROUP_BYTES;
    const pairs = <usize>(this.size >> 1) * GROUP_BYTES;
    for (let at: usize = 0; at < pairs; at += GROUP_BYTES)
      butterfly(spare + at, spare + odd + at, panel + at, last - at);
    if (pairs < odd) memory.copy(spare + pairs, panel + pairs, GROUP_BYTES);
    this.analysis[0].multiply(panel, spare);
    this.analysis[1].multiply(panel + odd, spare + odd);
  }

  backward(panel: usize, spare: usize): void {
    const odd = <usize>this.evens * GROUP_BYTES;
    const last = panel + (this.size - 1) * GROUP_BYTES;
    const pairs = <usize>(this.size >> 1) * GROUP_BYTES;
    this.synthesis[0].multiply(spare, panel);
    this.synthesis[1].multiply(spare + odd, panel + odd);
    for (let at: usize = 0; at < pairs; at += GROUP_BYTES)
      butterfly(panel + at, last - at, spare + at, spare + odd + at);
    if (pairs < odd) memory.copy(panel + pairs, spare + pairs, GROUP_BYTES);
  }
}
