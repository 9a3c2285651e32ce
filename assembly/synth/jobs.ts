import { Failure } from "../runtime/contract";
import { fail } from "../runtime/failure";

export function runSynthJob(): void {
  fail(Failure.Internal);
}
