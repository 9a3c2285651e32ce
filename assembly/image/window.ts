import { Box } from "./box";

/** Chooses which box of a volume to keep in a buffer of fixed size, so that little is read twice. */
export class Window {
  /** What is held now. */
  readonly box: Box = new Box();
  private readonly wanted: Box = new Box();

  constructor(
    /** All that can be asked for. */
    readonly limits: Box,
    /** In voxels. */
    readonly capacity: i64,
  ) {}

  get holdsAll(): bool {
    return this.box.contains(this.limits);
  }

  /** Whether `need` fits, with `margin` more voxels on each side. */
  fits(need: Box, margin: i32): bool {
    return this.wanted.copy(need).grow(margin).clip(this.limits).voxels <= this.capacity;
  }

  /** Moves to hold `need`, which fits, and as much more as can be had: whole rows, whole planes, then planes ahead. */
  moveTo(need: Box, margin: i32): void {
    const limits = this.limits;
    const box = this.wanted.copy(need).grow(margin).clip(limits);
    for (let axis = 0; axis < 3; axis++) {
      const size = <i32>min<i64>(limits.size(axis), this.capacity / (box.voxels / box.size(axis)));
      const backwards = !this.box.empty && box.start(axis) < this.box.start(axis);
      const start = backwards ? box.start(axis) + box.size(axis) - size : box.start(axis);
      const first = limits.start(axis);
      // Part of a row or a plane is not widened: what is needed next may lie anywhere.
      if (axis < 2 && size < limits.size(axis)) break;
      box.setAxis(axis, max(first, min(start, first + limits.size(axis) - size)), size);
    }
    this.box.copy(box);
  }
}

/** The lower or the upper half of `box`, cut across its longest axis. */
export function half(box: Box, upper: bool): Box {
  const axis = box.nz >= box.ny && box.nz >= box.nx ? 2 : box.ny >= box.nx ? 1 : 0;
  const lower = box.size(axis) >> 1;
  return new Box()
    .copy(box)
    .setAxis(axis, box.start(axis) + (upper ? lower : 0), upper ? box.size(axis) - lower : lower);
}
