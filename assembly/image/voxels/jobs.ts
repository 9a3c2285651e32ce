import { Failure } from "../../runtime/contract";
import { fail } from "../../runtime/failure";

export function runVoxelsJob(): void {
  fail(Failure.Internal);
}
