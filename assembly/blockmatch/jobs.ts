import { Failure } from "../runtime/contract";
import { fail } from "../runtime/failure";

export function runBlockMatchJob(): void {
  fail(Failure.Internal);
}
