// The whole warp: each stage matches the template into the data and the data into the template, then reconciles them.
import { Field } from "../field/field";
import { smooth } from "../image/gaussian";
import { Grid } from "../image/grid";
import { Image } from "../image/image";
import { shrunk } from "../image/pyramid";
import { resample } from "../image/resample";
import { Range } from "../image/similarity";
import { Source } from "../image/source";
import { mark, release, requireMemory } from "../runtime/arena";
import { fail } from "../runtime/failure";
import { note, progress, setting } from "../runtime/job";
import {
  BlockMatchFailure,
  BlockMatchNote,
  BlockMatchOutput,
  BlockMatchPhase,
  BlockMatchSlot,
  Side,
  StageSlot,
} from "./contract";
import { standardisePair } from "./grey-levels";
import { Meter } from "./meter";
import { memoryNeed, repeatEffort } from "./needs";
import { addToAll } from "./neighbourhood";
import { closeInverse, reconcile, roundTrip } from "./reconcile";
import { runRepeats } from "./repeats";
import { Stage } from "./stage";
import { startingShift } from "./start";

/** In working voxels. It rounds the cost near its least value, as a parabola needs, and takes out the finest noise. */
const BLUR = 0.65;

function loadSide(side: Side): Image {
  progress(0, BlockMatchPhase.Reading);
  const image = Image.load(Source.open(side));
  const range = Range.of(image);
  if (!range.finite) fail(BlockMatchFailure.NotFinite, side);
  if (range.low === range.high) fail(BlockMatchFailure.Constant, side, range.low);
  return image;
}

function wholeEffort(stages: Stage[], grids: Grid[]): f64 {
  let effort = 1.0;
  for (let i = 0; i < 2 * stages.length; i++) {
    effort += stages[i >> 1].value(StageSlot.Repeat) * repeatEffort(stages[i >> 1], grids[i & 1], i & 1);
  }
  return effort;
}

/** `fields` holds the template's and the data's field of each stage in turn. */
function runStage(stage: Stage, images: Image[], fields: Field[], meter: Meter): void {
  const marked = mark();
  const first = 2 * stage.index;
  const working: Image[] = [];
  for (let side = 0; side < 2; side++) {
    meter.report(0);
    working.push(shrunk(images[side], stage.working(images[side].grid, side)));
    smooth(working[side], BLUR, BLUR, BLUR);
    if (first > 0) resample(fields[first - 2 + side], fields[first + side]);
  }
  standardisePair(working[0], working[1], stage.method);
  if (first === 0) {
    const shift = startingShift(working[0], working[1]);
    addToAll(fields[0], shift);
    addToAll(fields[1], f32x4.neg(shift));
  }
  for (let side = 0; side < 2; side++) {
    meter.begin(BlockMatchPhase.Stage + stage.index, repeatEffort(stage, images[side].grid, side));
    runRepeats(stage, side, working[side], working[1 - side], fields[first + side], meter);
  }
  if (setting(BlockMatchSlot.Reconcile) !== 0) reconcile(fields[first], fields[first + 1]);
  release(marked);
}

export function runBlockMatchJob(): void {
  const grids = [Grid.of(Source.open(Side.Template)), Grid.of(Source.open(Side.Data))];
  const stages: Stage[] = [];
  for (let i = 0; i < <i32>setting(BlockMatchSlot.Stages); i++) stages.push(new Stage(i));
  requireMemory(memoryNeed(stages, grids));
  const fields: Field[] = [];
  for (let i = 0; i < 2 * stages.length; i++) fields.push(new Field(stages[i >> 1].segments(grids[i & 1], i & 1)));

  const marked = mark();
  const images = [loadSide(Side.Template), loadSide(Side.Data)];
  const meter = new Meter(wholeEffort(stages, grids));
  for (let i = 0; i < stages.length; i++) runStage(stages[i], images, fields, meter);
  release(marked);

  const forward = fields[fields.length - 2];
  let inverse = fields[fields.length - 1];
  if (setting(BlockMatchSlot.Reconcile) !== 0) inverse = closeInverse(forward, inverse, grids[0], grids[1]);
  const residual = roundTrip(forward, inverse, grids[0]);
  const mean = residual.sumVoxels / max(residual.count, 1);
  note(BlockMatchNote.Finished, inverse.nx, inverse.ny, inverse.nz, mean, residual.maxVoxels);
  forward.write(BlockMatchOutput.Field + Side.Template);
  inverse.write(BlockMatchOutput.Field + Side.Data);
}
