import { differentiateField } from "../../../../../host-common/library/fields/operations.js";
import { parseDeformArguments } from "../../../deform-parser.js";
import { say } from "../../../terminal.js";
import { describeDerivative } from "../derivative.js";
import { READING, readingOptions } from "./options.js";

/** The result is stored as float64, as deform's is. */
export async function runDerivative(name: "jacobian" | "divergence", args: string[]): Promise<void> {
  const parsed = parseDeformArguments(name, args, {
    usage: "FIELD OUTPUT",
    positionals: ["FIELD", "OUTPUT"],
    options: READING,
    examples: [`voxwarp ${name} result_def.vtk ${name}.vtk`],
  });
  if (parsed === undefined) return;
  const [field, output] = parsed.positionals;
  const report = await differentiateField(field, name, output, { ...readingOptions(parsed), type: "float64" });
  say(parsed.flags, describeDerivative(output, report));
}
