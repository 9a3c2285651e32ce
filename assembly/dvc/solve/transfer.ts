// Carries vectors between a box of nodes and a coarser one that keeps every second node, one axis at a time.
import { Box } from "../../image/box";
import { allocate } from "../../runtime/arena";
import { accumulate, addProduct, clamp, mul } from "../vectors";

/** An axis of this many nodes or fewer is kept as it is. */
export const FEWEST_NODES = 4;

export function coarser(nodes: Box): Box {
  const box = new Box();
  for (let axis = 0; axis < 3; axis++) {
    const count = nodes.size(axis);
    box.setAxis(axis, 0, count > FEWEST_NODES ? (count >> 1) + 1 : count);
  }
  return box;
}

/** For each fine node of one axis: the first of three coarse nodes (i32), and their weights (f32). */
class Taps {
  readonly table: usize;

  constructor(
    readonly fine: i32,
    readonly coarse: i32,
  ) {
    this.table = allocate<v128>(fine);
  }

  /** Cubic B-spline subdivision, continued past the ends as a parabola so that parabolas stay parabolas. */
  interpolate(): void {
    for (let i = 0; i < this.fine; i++) {
      const near = i >> 1;
      if (this.fine === this.coarse) this.share(i, i, this.coarse - 1, 1);
      else if (i & 1) this.share(i, 0.5 * i, this.coarse - 1, 1);
      else if (near === 0) this.set(i, 0, 1.125, -0.25, 0.125);
      else if (near === this.coarse - 1) this.set(i, near - 2, 0.125, -0.25, 1.125);
      else this.set(i, near - 1, 0.125, 0.75, 0.125);
    }
  }

  /** Moves the weights of differences of this order to the coarse differences, keeping a polynomial's energy. */
  lump(order: i32): void {
    const last = this.coarse - 1 - order;
    for (let i = 0; i < this.fine; i++) {
      if (last < 0) this.set(i, 0, 0, 0, 0);
      else if (this.fine === this.coarse) this.share(i, i, last, 1);
      else this.share(i, 0.5 * i - 0.25 * order, last, <f32>1 / <f32>(1 << (2 * order)));
    }
  }

  private share(i: i32, position: f64, last: i32, total: f32): void {
    const place = clamp<f64>(position, 0, last);
    const first = min(<i32>place, this.coarse - 3);
    const t = <f32>(place - first);
    this.set(i, first, total * max<f32>(1 - t, 0), total * (1 - abs<f32>(1 - t)), total * max<f32>(t - 1, 0));
  }

  private set(i: i32, first: i32, a: f32, b: f32, c: f32): void {
    v128.store(this.table + (i << 4), i32x4.replace_lane(f32x4(0, a, b, c), 0, first));
  }

  /** `lines` runs of the axis, each node of which holds `inner` bytes. */
  carry(down: bool, fine: usize, coarse: usize, lines: i32, inner: usize): void {
    if (down) memory.fill(coarse, 0, lines * this.coarse * inner);
    for (let line = 0; line < lines; line++, coarse += this.coarse * inner) {
      for (let tap = this.table; tap < this.table + (this.fine << 4); tap += 16) {
        const a = v128.load32_splat(tap, 4);
        const b = v128.load32_splat(tap, 8);
        const c = v128.load32_splat(tap, 12);
        for (let at = coarse + load<i32>(tap) * inner, end = fine + inner; fine < end; fine += 16, at += 16) {
          if (down) {
            const value = v128.load(fine);
            accumulate(at, mul(a, value));
            accumulate(at + inner, mul(b, value));
            accumulate(at + 2 * inner, mul(c, value));
          } else {
            const sum = addProduct(mul(a, v128.load(at)), b, v128.load(at + inner));
            v128.store(fine, addProduct(sum, c, v128.load(at + 2 * inner)));
          }
        }
      }
    }
  }
}

export class Transfer {
  private readonly smooth: Array<Taps> = [];
  private readonly lumped: Array<Taps> = [];
  /** Coarse in z only, and in y and z. */
  private readonly half: usize;
  private readonly quarter: usize;

  constructor(
    private readonly fine: Box,
    private readonly coarse: Box,
  ) {
    this.half = allocate<v128>(<i64>fine.nx * fine.ny * coarse.nz);
    this.quarter = allocate<v128>(<i64>fine.nx * coarse.ny * coarse.nz);
    for (let axis = 0; axis < 3; axis++) {
      this.smooth.push(new Taps(fine.size(axis), coarse.size(axis)));
      this.smooth[axis].interpolate();
      this.lumped.push(new Taps(fine.size(axis), coarse.size(axis)));
    }
  }

  prolong(coarse: usize, fine: usize): void {
    for (let axis = 0; axis < 3; axis++) this.along(axis, this.smooth, false, fine, coarse);
  }

  /** The adjoint of `prolong`. */
  restrict(fine: usize, coarse: usize): void {
    for (let axis = 2; axis >= 0; axis--) this.along(axis, this.smooth, true, fine, coarse);
  }

  /** Coarsens the weights of a difference with these orders along x, y and z. */
  lump(fine: usize, coarse: usize, x: i32, y: i32, z: i32): void {
    for (let axis = 2; axis >= 0; axis--) {
      this.lumped[axis].lump(axis === 0 ? x : axis === 1 ? y : z);
      this.along(axis, this.lumped, true, fine, coarse);
    }
  }

  private along(axis: i32, taps: Array<Taps>, down: bool, fine: usize, coarse: usize): void {
    const row = (<usize>this.fine.nx) << 4;
    if (axis === 2) taps[2].carry(down, fine, this.half, 1, row * this.fine.ny);
    else if (axis === 1) taps[1].carry(down, this.half, this.quarter, this.coarse.nz, row);
    else taps[0].carry(down, this.quarter, coarse, this.coarse.ny * this.coarse.nz, 16);
  }
}
