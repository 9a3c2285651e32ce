import { Box } from "./box";

/** Walks through a volume in storage order: whole planes at a time, or whole rows if a plane has too many voxels. */
export class Pieces {
  /** The current piece. */
  readonly box: Box = new Box();
  /** The most rows that a piece has. */
  readonly rows: i32;

  constructor(
    private readonly whole: Box,
    maxVoxels: f64,
  ) {
    const rows = <i32>min(max(maxVoxels / whole.nx, 1), <f64>whole.ny * whole.nz);
    this.rows = rows < whole.ny ? rows : rows - (rows % whole.ny);
    this.box.set(whole.x, whole.y, whole.z, whole.nx, whole.ny, 0);
  }

  /** The most voxels that a piece has. */
  get voxels(): i64 {
    return <i64>this.rows * this.whole.nx;
  }

  /** How much lies before the end of the current piece. */
  get fraction(): f64 {
    const box = this.box;
    const whole = this.whole;
    return (box.z + box.nz - 1 - whole.z + <f64>(box.y + box.ny - whole.y) / whole.ny) / whole.nz;
  }

  next(): bool {
    const box = this.box;
    const whole = this.whole;
    box.y += box.ny;
    if (box.y === whole.y + whole.ny) {
      box.y = whole.y;
      box.z += box.nz;
    }
    box.ny = min(this.rows, whole.y + whole.ny - box.y);
    box.nz = min(max(this.rows / whole.ny, 1), whole.z + whole.nz - box.z);
    return box.nz > 0;
  }
}
