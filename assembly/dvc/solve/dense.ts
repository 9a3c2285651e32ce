// The multigrid's last level: (diag(h) + w R) x = b by Cholesky in f64, for each component apart.
import { allocate } from "../../runtime/arena";
import { Penalty } from "./penalty";

export class DenseSolver {
  private readonly size: i32;
  /** R, then the factor L, each as three row-major matrices. */
  private readonly bending: StaticArray<f64>;
  private readonly factor: StaticArray<f64>;
  private readonly column: usize;

  constructor(private readonly penalty: Penalty) {
    const size = <i32>penalty.grid.nodes.voxels;
    this.size = size;
    this.bending = new StaticArray<f64>(3 * size * size);
    this.factor = new StaticArray<f64>(3 * size * size);
    this.column = allocate<f64>(size);
  }

  /** Takes the penalty's present weights. */
  assemble(): void {
    const penalty = this.penalty;
    const size = this.size;
    this.bending.fill(0);
    for (let term = 0; term < penalty.terms; term++) {
      for (let pair = 0; pair < penalty.corners * penalty.corners; pair++) {
        const row = <i32>(penalty.cornerOffset(term, pair >> penalty.order) >> 4);
        const column = <i32>(penalty.cornerOffset(term, pair & (penalty.corners - 1)) >> 4);
        if (column > row) continue;
        const sign: f64 = popcnt(pair) & 1 ? -1 : 1;
        for (let node = 0; node + row < size; node++) {
          for (let part = 0; part < 3; part++) {
            const weight = load<f32>(penalty.weights(term) + (node << 4) + (part << 2));
            this.bending[(part * size + node + row) * size + node + column] += sign * weight;
          }
        }
      }
    }
  }

  factorise(stiffness: usize, weight: f64): void {
    const size = this.size;
    const factor = this.factor;
    for (let part = 0; part < 3; part++) {
      for (let i = 0; i < size; i++) {
        const row = (part * size + i) * size;
        const own = <f64>load<f32>(stiffness + (i << 4) + (part << 2));
        for (let j = 0; j <= i; j++) {
          const other = (part * size + j) * size;
          let sum = weight * this.bending[row + j];
          for (let k = 0; k < j; k++) sum -= factor[row + k] * factor[other + k];
          factor[row + j] = j < i ? sum / factor[other + j] : sqrt(max(sum + own, own));
        }
      }
    }
  }

  solve(b: usize, x: usize): void {
    const size = this.size;
    const factor = this.factor;
    const y = this.column;
    for (let part = 0; part < 3; part++) {
      for (let i = 0; i < size; i++) {
        const row = (part * size + i) * size;
        let sum = <f64>load<f32>(b + (i << 4) + (part << 2));
        for (let k = 0; k < i; k++) sum -= factor[row + k] * load<f64>(y + (k << 3));
        store<f64>(y + (i << 3), sum / factor[row + i]);
      }
      for (let i = size - 1; i >= 0; i--) {
        const row = (part * size + i) * size;
        const value = load<f64>(y + (i << 3)) / factor[row + i];
        store<f32>(x + (i << 4) + (part << 2), <f32>value);
        for (let k = 0; k < i; k++) store<f64>(y + (k << 3), load<f64>(y + (k << 3)) - factor[row + k] * value);
      }
    }
  }
}
