// What the stages will take, in memory and in time, worked out before any voxel is read.
import { Grid } from "../image/grid";
import { threadCount } from "../runtime/pool";
import { Side, StageSlot } from "./contract";
import { PROBE_BYTES } from "./reconcile";
import { offsetCount, patchVoxels } from "./search";
import { Stage } from "./stage";

/** A segment's step, detail, match, block, coverage and debug value. */
const SEGMENT_BYTES = 160.0;
/** Histograms, rows of scratch and small objects. */
const SUNDRIES = 1e6;

/** Of one repeat, in comparisons of two voxels. */
export function repeatEffort(stage: Stage, whole: Grid, side: Side): f64 {
  const working = stage.working(whole, side);
  return <f64>working.voxels * (30 + offsetCount(working, <i32>stage.value(StageSlot.Search)));
}

function repeatBytes(stage: Stage, whole: Grid, side: Side): f64 {
  const working = stage.working(whole, side);
  const segments = stage.segments(whole, side);
  const radius = <i32>stage.value(StageSlot.Search);
  const patch = 16 * patchVoxels(working, segments, 0) + 8 * patchVoxels(working, segments, radius);
  const tables = <f64>segments.voxels * (SEGMENT_BYTES + 4 * offsetCount(working, radius));
  return 8 * <f64>working.voxels + tables + <f64>patch * threadCount();
}

/** At the peak, in bytes. The last inverse comes after the volumes are freed, and usually fits in their place. */
export function memoryNeed(stages: Stage[], grids: Grid[]): f64 {
  let fields = 0.0;
  let peak = PROBE_BYTES;
  for (let i = 0; i < stages.length; i++) {
    let copies = 0.0;
    let borrowed = 0.0;
    for (let side = 0; side < 2; side++) {
      fields += 12 * <f64>stages[i].segments(grids[side], side).voxels;
      copies += 4 * <f64>stages[i].working(grids[side], side).voxels;
      borrowed = max(borrowed, max(4 * <f64>grids[side].voxels, repeatBytes(stages[i], grids[side], side)));
    }
    peak = max(peak, copies + borrowed);
  }
  return 4 * <f64>(grids[0].voxels + grids[1].voxels) + fields + peak + SUNDRIES;
}
