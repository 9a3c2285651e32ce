import { Failure } from "../runtime/contract";
import { fail } from "../runtime/failure";
import { setting } from "../runtime/job";
import { Operation } from "./contract";
import { runSolve } from "./solve/job";

export function runSynthJob(): void {
  const operation = <i32>setting(0);
  if (operation === Operation.Solve) runSolve();
  else fail(Failure.Internal);
}
