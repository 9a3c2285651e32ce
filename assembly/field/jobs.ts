import { Failure } from "../runtime/contract";
import { fail } from "../runtime/failure";
import { setting } from "../runtime/job";
import { FieldOperation, FieldSetting } from "./contract";
import { runCompose, runConsistency } from "./operations/chains";
import { runCarryPoints, runDecompose, runInvert } from "./operations/inverses";
import { runRegularize } from "./operations/regularize";
import { runAddPositions, runDifferentiate, runResample } from "./operations/streamed";
import { runWarp } from "./warp/job";

export function runFieldJob(): void {
  const operation = <i32>setting(FieldSetting.Operation);
  if (operation === FieldOperation.Warp) runWarp();
  else if (operation === FieldOperation.Differentiate) runDifferentiate();
  else if (operation === FieldOperation.Compose) runCompose();
  else if (operation === FieldOperation.Decompose) runDecompose();
  else if (operation === FieldOperation.Invert) runInvert();
  else if (operation === FieldOperation.Consistency) runConsistency();
  else if (operation === FieldOperation.Resample) runResample();
  else if (operation === FieldOperation.AddPositions) runAddPositions();
  else if (operation === FieldOperation.CarryPoints) runCarryPoints();
  else if (operation === FieldOperation.Regularize) runRegularize();
  else fail(Failure.Internal);
}
