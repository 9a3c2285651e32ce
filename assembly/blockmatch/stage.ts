import { Grid } from "../image/grid";
import { setting } from "../runtime/job";
import { BlockMatchSlot, Method, Side, StageSlot } from "./contract";

/** One stage's settings. Not for pool tasks. */
export class Stage {
  constructor(readonly index: i32) {}

  value(slot: i32): f64 {
    return setting(BlockMatchSlot.FirstStage + this.index * StageSlot.Count + slot);
  }

  get method(): Method {
    return <i32>this.value(StageSlot.Method);
  }

  /** The working voxels of one side, whose own grid is `whole`. */
  working(whole: Grid, side: Side): Grid {
    return this.divided(whole, StageSlot.Resolution + 3 * side);
  }

  /** The grid with one voxel a segment. */
  segments(whole: Grid, side: Side): Grid {
    return this.divided(whole, StageSlot.Segments + 3 * side);
  }

  private divided(whole: Grid, slot: i32): Grid {
    return whole.resized(<i32>this.value(slot), <i32>this.value(slot + 1), <i32>this.value(slot + 2));
  }
}

/** The geometric mean of the spacings of the axes that have more than one voxel. */
export function meanSpacing(grid: Grid): f64 {
  if (grid.voxels === 1) return grid.spacing(0);
  let product = 1.0;
  for (let axis = 0; axis < 3; axis++) if (grid.size(axis) > 1) product *= grid.spacing(axis);
  return Math.pow(product, 1.0 / grid.dimensions);
}
