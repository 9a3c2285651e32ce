// The whole registration: from the coarsest level down, then the total displacement on the fixed grid.
import { Stencil } from "../field/contract";
import { jacobian } from "../field/derivatives";
import { Field } from "../field/field";
import { unfold } from "../field/unfold";
import { Affine } from "../image/affine";
import { smoothMillimetres } from "../image/gaussian";
import { Grid } from "../image/grid";
import { Image } from "../image/image";
import { resample } from "../image/resample";
import { Source } from "../image/source";
import { requireMemory } from "../runtime/arena";
import { note, progress } from "../runtime/job";
import { GraphCutInput, GraphCutNote, GraphCutOutput, GraphCutStage, LevelSlot, RegistrationSlot } from "./contract";
import { Inputs } from "./inputs";
import { optimiseLevel } from "./level";
import { memoryNeed } from "./memory-need";
import { expectedIterations, Meter } from "./meter";
import { includeAffine } from "./placement";
import { affineSetting, levelSetting, whole } from "./settings";

function addScaled(field: Field, other: Image | null, factor: f32): void {
  if (other === null) return;
  for (let at: usize = 0, end = field.bytes; at < end; at += 4) {
    store<f32>(field.data + at, load<f32>(field.data + at) + factor * load<f32>(other.data + at));
  }
}

/** An affine map that mirrors turns every voxel over, and that is no fold. */
function countFolds(field: Field, affine: Affine): f64 {
  const determinants = new Image(field.grid);
  const sign: f32 = affine.determinant < 0 ? -1 : 1;
  jacobian(field, Stencil.Second, determinants);
  let count = 0;
  for (let at = determinants.data, end = at + determinants.bytes; at < end; at += 4) {
    count += i32(sign * load<f32>(at) <= 0);
  }
  return count;
}

function effort(level: i32, inputs: Inputs): f64 {
  return <f64>inputs.images[0].grid.voxels * expectedIterations(levelSetting(level, LevelSlot.Iterations));
}

export function runRegistration(): void {
  const levels = whole(RegistrationSlot.Levels);
  const stopLevel = whole(RegistrationSlot.StopLevel);
  const affine = affineSetting();
  const fixedGrid = Grid.of(Source.open(GraphCutInput.Images));
  requireMemory(memoryNeed(fixedGrid, Grid.of(Source.open(GraphCutInput.Images + 1))));
  const pyramid = [Inputs.load(whole(RegistrationSlot.Pairs))];
  for (let level = 1; level < levels; level++) pyramid.push(pyramid[level - 1].halved());
  let wholeEffort = 0.0;
  for (let level = stopLevel; level < levels; level++) wholeEffort += effort(level, pyramid[level]);

  const meter = new Meter();
  let field = new Field(pyramid[levels - 1].images[0].grid);
  for (let level = levels - 1; level >= 0; level--) {
    const inputs = pyramid[level];
    if (level < levels - 1) {
      // Only the change is handed down, so the initial field keeps its detail.
      const finer = new Field(inputs.images[0].grid);
      addScaled(field, pyramid[level + 1].initial, -1);
      resample(field, finer);
      field = finer;
    }
    addScaled(field, inputs.initial, 1);
    if (level >= stopLevel) {
      meter.beginLevel(level, effort(level, inputs) / wholeEffort, levelSetting(level, LevelSlot.Iterations));
      optimiseLevel(level, inputs, affine, field, meter);
      smoothMillimetres(field, levelSetting(level, LevelSlot.Smoothing));
    }
    meter.report();
    if (whole(RegistrationSlot.Unfold) !== 0) unfold(field);
  }
  progress(1, GraphCutStage.Writing);
  includeAffine(field, affine);
  note(GraphCutNote.Folds, countFolds(field, affine));
  field.write(GraphCutOutput.Field);
}
