import { setting } from "../runtime/job";
import { GraphCutOperation } from "./contract";
import { runCut } from "./cut";
import { runRegistration } from "./registration";
import { runSurvey } from "./survey";

export function runGraphCutJob(): void {
  const operation = <i32>setting(0);
  if (operation === GraphCutOperation.Register) runRegistration();
  else if (operation === GraphCutOperation.Survey) runSurvey();
  else runCut();
}
