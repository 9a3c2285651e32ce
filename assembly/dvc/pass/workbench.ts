import { Box } from "../../image/box";
import { allocate, reserve } from "../../runtime/arena";
import { Lattice } from "../lattice";
import { Level } from "../scan/levels";
import { Scan } from "../scan/scan";
import { Window } from "../scan/window";
import { System, Total } from "../system";
import { add, lane, laneSums, mul, splat } from "../vectors";
import { Assembler, nodesUnder, Weighting } from "./assemble";
import { Cells } from "./cells";
import { FILTER_SCRATCH_BYTES, filterBox, fixedTaps, movedTaps } from "./filter";
import { FIRST_VOXEL, PATCH_BYTES, PATCH_PLANE, PATCH_ROW, PLANE, ROW, TILE_BYTES } from "./layout";
import { faceMargin, Tile } from "./tile";
import { SPLINE_GAIN, Warper } from "./warp";

/** With room for the smaller buffers. */
export const WORKBENCH_BYTES: i64 = <i64>(3 * TILE_BYTES + PATCH_BYTES) + (1 << 20);

/** The scans being matched. */
export class Scans {
  constructor(
    readonly fixed: Scan,
    readonly moved: Scan,
    readonly mask: Scan | null,
    readonly levels: Array<Level>,
    /** A voxel's sides, the shortest being 1. */
    readonly voxelShape: StaticArray<f64>,
  ) {}
}

/** What is the same for every tile of a batch. */
export class Batch {
  fixed: Window | null = null;
  moved: Window | null = null;
  mask: Window | null = null;

  constructor(
    readonly scans: Scans,
    readonly level: Level,
    readonly lattice: Lattice,
    readonly filter: i32,
    readonly weighting: Weighting,
  ) {}
}

/** One thread's buffers, and the way from a tile to its share of the system. */
export class Workbench {
  private readonly fixed: usize = reserve<u8>(TILE_BYTES);
  private readonly warped: usize = reserve<u8>(TILE_BYTES);
  readonly weights: usize = reserve<u8>(TILE_BYTES);
  private readonly patch: usize = reserve<u8>(PATCH_BYTES);
  private readonly scratch: usize = allocate<u8>(FILTER_SCRATCH_BYTES);
  private readonly warper: Warper = new Warper();
  private readonly cells: Cells = new Cells();
  readonly assembler: Assembler = new Assembler();
  private readonly box: Box = new Box();

  /** Empties the tile's system, and fills `weights`. False if there is nothing to match. */
  begin(batch: Batch, tile: Tile, system: System): bool {
    system.reset(nodesUnder(tile.box, batch.lattice, batch.level, this.box));
    const offered = this.weighVoxels(tile.box, batch.scans.fixed.bounds[batch.level.index], batch.mask);
    system.totals[Total.Offered] = offered;
    return offered !== 0 && !tile.movedNeed.empty;
  }

  match(batch: Batch, tile: Tile, system: System): void {
    if (!this.begin(batch, tile, system)) return;
    const level = batch.level;
    const fixed = batch.scans.fixed;
    const moved = batch.scans.moved;
    const scratch = this.scratch;
    let window = changetype<Window>(batch.moved);
    filterBox(
      moved,
      window,
      tile.patch,
      movedTaps(batch.filter),
      SPLINE_GAIN,
      this.patch,
      PATCH_ROW,
      PATCH_PLANE,
      scratch,
    );
    this.warper.warp(tile, batch.lattice, level, moved.bounds[level.index], this.patch, this.warped, this.weights);
    window = changetype<Window>(batch.fixed);
    filterBox(fixed, window, tile.padded, fixedTaps(batch.filter), 1, this.fixed, ROW, PLANE, scratch);
    this.cells.measure(tile.box, this.fixed, this.warped, this.weights);
    this.assembler.assemble(this.cells, tile.box, batch.lattice, level, batch.weighting, system);
  }

  /** Weights voxels by the mask, and by zero near the scan's faces. Returns the sum. */
  private weighVoxels(box: Box, bounds: Box, mask: Window | null): f64 {
    const inner = this.box;
    for (let axis = 0; axis < 3; axis++) {
      const margin = faceMargin(bounds.size(axis));
      inner.setAxis(axis, margin, bounds.size(axis) - 2 * margin);
    }
    const bytes = (<usize>box.nx) << 2;
    const open = this.scratch;
    const row = open + ROW;
    for (let x = 0; x < box.nx; x++) {
      store<f32>(open + (x << 2), f32(box.x + x >= inner.x && box.x + x < inner.x + inner.nx));
      store<f32>(row + (x << 2), 1);
    }
    let total = 0.0;
    for (let z = box.z; z < box.z + box.nz; z++) {
      let sum = splat(0);
      if (mask !== null) mask.expect(box.x, box.y, z, box.nx, box.ny);
      for (let y = box.y; y < box.y + box.ny; y++) {
        const to = this.weights + FIRST_VOXEL + (z - box.z) * PLANE + (y - box.y) * ROW;
        if (y < inner.y || y >= inner.y + inner.ny || z < inner.z || z >= inner.z + inner.nz) {
          memory.fill(to, 0, bytes);
          continue;
        }
        if (mask !== null) mask.row(box.x, y, z, box.nx, row);
        for (let at: usize = 0; at < bytes; at += 16) {
          // A binned voxel counts in full once half of it is in the mask.
          const weight = f32x4.pmin(mul(splat(2), v128.load(row + at)), v128.load(open + at));
          v128.store(to + at, weight);
          sum = add(sum, weight);
        }
      }
      total += lane(laneSums(sum, sum, sum, sum), 0);
    }
    return total;
  }
}
