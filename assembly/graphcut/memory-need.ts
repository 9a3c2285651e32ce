// The most memory that a registration holds at once, worked out before anything is read.
import { Grid } from "../image/grid";
import { halvedGrid } from "../image/pyramid";
import { Source } from "../image/source";
import { threadCount } from "../runtime/pool";
import { CostKind, GraphCutInput, RegistrationSlot, TermSlot } from "./contract";
import { Graph } from "./graph";
import { blockOf } from "./problem";
import { termSetting, whole } from "./settings";

function components(input: GraphCutInput): i32 {
  const source = Source.optional(input);
  return source === null ? 0 : source.components;
}

/** What a level needs while it is optimised. */
function workingBytes(level: i32, fixed: Grid, moving: Grid): f64 {
  const voxels = <f64>fixed.voxels;
  // The field's planes, its costs, and the costs of six proposals.
  let values = 10 * voxels;
  if (whole(RegistrationSlot.Landmarks) > 0) values += 5 * voxels;
  if (whole(RegistrationSlot.FixedOverlap) !== 0) values += voxels;
  for (let term = 0; term < whole(RegistrationSlot.Terms); term++) {
    const bins = termSetting(term, TermSlot.Bins);
    values += 2 * bins * bins;
    if (termSetting(term, TermSlot.Kind) === CostKind.GradientSsd) values += 3 * voxels + 4 * <f64>moving.voxels;
  }
  const block = blockOf(level, fixed);
  const lists = (40 * voxels) / <f64>block.voxels;
  return 4 * values + lists + Graph.bytesFor(block.nx, block.ny, block.nz) * threadCount();
}

export function memoryNeed(fixed: Grid, moving: Grid): f64 {
  const pairs = whole(RegistrationSlot.Pairs);
  const perMoving = pairs + components(GraphCutInput.MovingMask);
  let perFixed = pairs + 3 + components(GraphCutInput.FixedMask);
  for (let input = GraphCutInput.InitialField; input < GraphCutInput.Images; input++) perFixed += components(input);
  let held = 0.0;
  // Making a pyramid borrows a copy of a volume, and finishing takes a Jacobian or a reference for unfolding.
  let borrowed = 4 * max(3 * <f64>fixed.voxels, <f64>moving.voxels);
  for (let level = 0; level < whole(RegistrationSlot.Levels); level++) {
    held += 4 * (<f64>fixed.voxels * perFixed + <f64>moving.voxels * perMoving);
    if (level >= whole(RegistrationSlot.StopLevel)) borrowed = max(borrowed, workingBytes(level, fixed, moving));
    fixed = halvedGrid(fixed);
    moving = halvedGrid(moving);
  }
  return held + borrowed;
}
