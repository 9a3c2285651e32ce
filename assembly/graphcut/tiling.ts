import { Box } from "../image/box";
import { Grid } from "../image/grid";
import { allocate } from "../runtime/arena";

/** A grid cut into blocks, and for each block whether a move could gain anything there. */
export class Tiling {
  readonly count: i32;
  private readonly counts: StaticArray<i32> = new StaticArray<i32>(3);
  /** How far the first block starts before the grid. */
  private readonly leads: StaticArray<i32> = new StaticArray<i32>(3);
  private readonly stale: usize;

  /** `shifted` moves the blocks by half their size, on the axes that have more than one. */
  constructor(
    private readonly grid: Grid,
    private readonly block: Box,
    shifted: bool,
  ) {
    let count = 1;
    for (let axis = 0; axis < 3; axis++) {
      const size = block.size(axis);
      const lead = shifted && size < grid.size(axis) ? size >> 1 : 0;
      this.leads[axis] = lead;
      this.counts[axis] = (grid.size(axis) + lead + size - 1) / size;
      count *= this.counts[axis];
    }
    this.count = count;
    this.stale = allocate<u8>(count);
    this.touchAll();
  }

  /** Sets `box` to a block's voxels. */
  boxOf(index: i32, box: Box): Box {
    for (let axis = 0; axis < 3; axis++) {
      const start = (index % this.counts[axis]) * this.block.size(axis) - this.leads[axis];
      const end = min(start + this.block.size(axis), this.grid.size(axis));
      box.setAxis(axis, max(start, 0), end - max(start, 0));
      index /= this.counts[axis];
    }
    return box;
  }

  /** Lists the stale blocks of one colour, which share no face, and marks them fresh. Returns how many there are. */
  take(colour: i32, list: usize): i32 {
    let taken = 0;
    for (let z = 0, index = 0; z < this.counts[2]; z++) {
      for (let y = 0; y < this.counts[1]; y++) {
        for (let x = 0; x < this.counts[0]; x++, index++) {
          if (((x + y + z) & 1) !== colour || load<u8>(this.stale + index) === 0) continue;
          store<u8>(this.stale + index, 0);
          store<i32>(list + (taken++ << 2), index);
        }
      }
    }
    return taken;
  }

  touchAll(): void {
    memory.fill(this.stale, 1, this.count);
  }

  /** Marks as stale every block that comes within `margin` voxels of the box. */
  touch(box: Box, margin: i32): void {
    for (let z = this.blockAt(2, box.z - margin); z <= this.blockAt(2, box.z + box.nz - 1 + margin); z++) {
      for (let y = this.blockAt(1, box.y - margin); y <= this.blockAt(1, box.y + box.ny - 1 + margin); y++) {
        const first = this.blockAt(0, box.x - margin);
        const row = this.stale + (z * this.counts[1] + y) * this.counts[0];
        memory.fill(row + first, 1, this.blockAt(0, box.x + box.nx - 1 + margin) - first + 1);
      }
    }
  }

  private blockAt(axis: i32, index: i32): i32 {
    return (min(max(index, 0), this.grid.size(axis) - 1) + this.leads[axis]) / this.block.size(axis);
  }
}
