// Where a search has work to do. Within the tolerance the background costs nothing and pulls on nothing, so most rows
// never move. Each plane keeps one span of rows, and spans only grow. Skipping the rest changes no bit of the result.
import { Block } from "./block";

/** The most rows or planes between a site and a voxel that its stencil uses. */
export const REACH = 2;

export class Spans {
  private readonly firsts: StaticArray<i32>;
  private readonly ends: StaticArray<i32>;

  constructor(private readonly block: Block) {
    this.firsts = new StaticArray<i32>(block.nz).fill(block.ny);
    this.ends = new StaticArray<i32>(block.nz);
  }

  first(z: i32): i32 {
    return this.firsts[z];
  }

  /** An empty span ends before it starts. */
  end(z: i32): i32 {
    return this.ends[z];
  }

  include(z: i32, first: i32, end: i32): void {
    this.firsts[z] = max(0, min(this.firsts[z], first));
    this.ends[z] = min(this.block.ny, max(this.ends[z], end));
  }

  /** Takes in every row within a stencil's reach of the others'. */
  surround(others: Spans): void {
    const planes = this.block.nz;
    for (let z = 0; z < planes; z++) {
      if (others.end(z) <= others.first(z)) continue;
      for (let near = max(0, z - REACH); near <= min(planes - 1, z + REACH); near++) {
        this.include(near, others.first(z) - REACH, others.end(z) + REACH);
      }
    }
  }
}
