import { Failure } from "../runtime/contract";
import { fail } from "../runtime/failure";

export function runFieldJob(): void {
  fail(Failure.Internal);
}
