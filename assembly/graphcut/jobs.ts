import { Failure } from "../runtime/contract";
import { fail } from "../runtime/failure";

export function runGraphCutJob(): void {
  fail(Failure.Internal);
}
