// Finds the affine start, and how the two images' grey levels are related once they are aligned.
import { Alignment } from "../image/affine-fit";
import { AffineStart } from "../image/affine-start";
import { Source } from "../image/source";
import { allocate, requireMemory } from "../runtime/arena";
import { setting, write } from "../runtime/job";
import { GraphCutInput, GraphCutOutput, GraphCutStage, SurveySlot } from "./contract";
import { loadImage, loadOptional } from "./inputs";

/** A rising line that leaves less than this many times the best curve's unexplained variance is taken to be enough. */
const LINE_TOLERANCE = 1.5;

function report(alignment: Alignment, anyContrast: bool): void {
  const record = allocate<f64>(SurveySlot.Count);
  memory.copy(record + 8 * SurveySlot.Affine, changetype<usize>(alignment.transform), 96);
  store<f64>(record + 8 * SurveySlot.Explained, alignment.explained);
  store<f64>(record + 8 * SurveySlot.Overlap, alignment.overlap);
  store<f64>(record + 8 * SurveySlot.AnyContrast, f64(anyContrast));
  write(GraphCutOutput.Survey, record, 8 * SurveySlot.Count);
}

export function runSurvey(): void {
  const fixedVoxels = <f64>Source.open(GraphCutInput.Images).bounds.voxels;
  const movingVoxels = <f64>Source.open(GraphCutInput.Images + 1).bounds.voxels;
  // The second figure is the least that the registration will need: both images, the field, and a copy of that.
  requireMemory(max(8 * (fixedVoxels + movingVoxels), 28 * fixedVoxels + 4 * movingVoxels));
  const fixed = loadImage(GraphCutInput.Images, true);
  const moving = loadImage(GraphCutInput.Images + 1, true);
  const start = new AffineStart(fixed, moving, loadOptional(GraphCutInput.FixedMask));
  const curve = start.find(true, 0, GraphCutStage.Aligning);
  if (setting(1) !== 0) {
    report(curve, true);
    return;
  }
  const line = start.find(false, 0, GraphCutStage.Aligning);
  const enough =
    1 - line.explained < LINE_TOLERANCE * (1 - curve.explained) + 0.02 && line.explained > curve.explained / 2;
  report(enough ? line : curve, !enough);
}
