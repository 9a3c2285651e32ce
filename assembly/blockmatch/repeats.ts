// One stage in one direction: search, regularise and move, until the cost settles.
import { Field } from "../field/field";
import { smooth } from "../image/gaussian";
import { Image } from "../image/image";
import { addProduct, dot, storeVector, transformVector } from "../image/lanes";
import { mark, release } from "../runtime/arena";
import { fail } from "../runtime/failure";
import { note, setting } from "../runtime/job";
import { BlockMatchFailure, BlockMatchNote, BlockMatchSlot, Side, StageSlot } from "./contract";
import { writeDebugVolumes } from "./debug-volumes";
import { findDetail } from "./detail";
import { Matches } from "./matches";
import { Meter } from "./meter";
import { Neighbourhood } from "./neighbourhood";
import { PullBack } from "./pull-back";
import { Search } from "./search";
import { Stage } from "./stage";

const FWHM_IN_SIGMAS = 2.3548200450309493;
/** A wide search picks its offsets in rounds, each held four times more firmly to the last one's smoothed steps. */
const ROUNDS = 4;
const FIRST_COUPLING: f32 = 0.015;
const SWEEPS = 16;

/** Leaves in the matches' steps the best compromise of matches and neighbours. Returns the alpha that it used. */
function findSteps(neighbourhood: Neighbourhood, stage: Stage, alpha: f64, meter: Meter): f64 {
  const matches = neighbourhood.matches;
  const rounds = stage.value(StageSlot.Search) > 1 ? ROUNDS : 1;
  memory.fill(matches.steps.data, 0, matches.steps.bytes);
  for (let round = 0; round < rounds; round++) {
    matches.fit(FIRST_COUPLING * <f32>(1 << (2 * round)));
    neighbourhood.solve(alpha, SWEEPS);
    meter.report(1);
  }
  if (stage.value(StageSlot.Auto) === 0) return alpha;
  alpha = neighbourhood.estimateAlpha();
  neighbourhood.solve(alpha, SWEEPS);
  return alpha;
}

/** Adds the steps to the field, each cut to within `limit` segments of its neighbours' mean. Returns their mean length. */
function takeSteps(field: Field, neighbourhood: Neighbourhood, limit: f32): f64 {
  const steps = neighbourhood.matches.steps;
  const toIndex = field.grid.toIndex;
  let lengths = 0.0;
  for (let z = 0; z < field.nz; z++) {
    for (let y = 0; y < field.ny; y++) {
      for (let x = 0, at = field.row(y, z); x < field.nx; x++, at += 12) {
        let step = Field.vector(steps.address(x, y, z));
        const weight = neighbourhood.weight(x, y, z);
        if (limit > 0 && weight > 0) {
          const toMean = f32x4.div(neighbourhood.around(steps, x, y, z, step), f32x4.splat(weight));
          const segments = transformVector(toIndex.column(0), toIndex.column(1), toIndex.column(2), toMean);
          const distance = sqrt(dot(segments, segments));
          if (distance > limit) step = addProduct(step, toMean, f32x4.splat(1 - limit / distance));
        }
        lengths += sqrt(dot(step, step));
        storeVector(at, f32x4.add(Field.vector(at), step));
      }
    }
  }
  return lengths / <f64>field.grid.voxels;
}

/** A kernel much longer than the field would only cost time. */
function sigmaInSegments(stage: Stage, working: Image, field: Field, axis: i32): f64 {
  const segments = <f64>field.grid.size(axis);
  return min(stage.value(StageSlot.Fwhm) / FWHM_IN_SIGMAS / working.grid.size(axis), 1.0) * segments;
}

/** Improves `field`, which has one voxel for each segment of `fixed` and points into `moving`. */
export function runRepeats(stage: Stage, side: Side, fixed: Image, moving: Image, field: Field, meter: Meter): void {
  const marked = mark();
  const pullBack = new PullBack(fixed.grid, moving, field);
  const search = new Search(fixed, pullBack, stage.method, <i32>stage.value(StageSlot.Search));
  const neighbourhood = new Neighbourhood(new Matches(search, new Field(field.grid)), new Field(field.grid));
  let alpha = stage.value(StageSlot.Alpha);
  let left = <i32>stage.value(StageSlot.Repeat);
  let before = NaN;
  note(BlockMatchNote.Started, stage.index, side);
  while (left > 0) {
    search.run(meter);
    if (search.overlap === 0) fail(BlockMatchFailure.NoOverlap, stage.index);
    if (!(abs(search.cost) + search.curvature < 1e30)) fail(BlockMatchFailure.Overflow, stage.index);
    findDetail(field, neighbourhood.detail);
    alpha = findSteps(neighbourhood, stage, alpha, meter);
    const moved = takeSteps(field, neighbourhood, <f32>setting(BlockMatchSlot.Truncation));
    const sigmaX = sigmaInSegments(stage, fixed, field, 0);
    smooth(field, sigmaX, sigmaInSegments(stage, fixed, field, 1), sigmaInSegments(stage, fixed, field, 2));
    const change = search.cost === before ? 0 : abs(search.cost - before) / max(abs(before), abs(search.cost));
    note(BlockMatchNote.Repeat, search.cost, change, alpha, moved, search.overlap);
    before = search.cost;
    meter.advance(1);
    left--;
    if (change < setting(BlockMatchSlot.MinChange)) break;
  }
  meter.advance(left);
  if (side === Side.Template && stage.value(StageSlot.Dump) !== 0) {
    meter.hold();
    search.run(meter);
    writeDebugVolumes(search, stage.index);
  }
  release(marked);
}
