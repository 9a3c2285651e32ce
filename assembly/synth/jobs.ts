import { Failure } from "../runtime/contract";
import { fail } from "../runtime/failure";
import { setting } from "../runtime/job";
import { Operation } from "./contract";
import { runSolve } from "./solve/job";
import { runDilate } from "./tools/dilate";
import { runApplyMask, runBall, runPolar, runScale, runSineField } from "./tools/draw";
import { runAverage, runCellTarget, runConvert, runRedistribute } from "./tools/jacobians";
import { runCentre, runEntropy, runOverlap } from "./tools/measures";
import { runShape } from "./tools/shape";
import { runOutliers, runVolumeChange } from "./tools/statistics";

export function runSynthJob(): void {
  const operation = <i32>setting(0);
  if (operation === Operation.Solve) runSolve();
  else if (operation === Operation.Convert) runConvert();
  else if (operation === Operation.Redistribute) runRedistribute();
  else if (operation === Operation.Average) runAverage();
  else if (operation === Operation.CellTarget) runCellTarget();
  else if (operation === Operation.Ball) runBall();
  else if (operation === Operation.Polar) runPolar();
  else if (operation === Operation.SineField) runSineField();
  else if (operation === Operation.Scale) runScale();
  else if (operation === Operation.ApplyMask) runApplyMask();
  else if (operation === Operation.Dilate) runDilate();
  else if (operation === Operation.Overlap) runOverlap();
  else if (operation === Operation.Entropy) runEntropy();
  else if (operation === Operation.Centre) runCentre();
  else if (operation === Operation.VolumeChange) runVolumeChange();
  else if (operation === Operation.Outliers) runOutliers();
  else if (operation === Operation.Shape) runShape();
  else fail(Failure.Internal);
}
