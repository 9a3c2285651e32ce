import { displacementToDeformation } from "../../../../../host-common/library/fields/operations.js";
import { OUTPUT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { say } from "../../../terminal.js";
import { fieldOptions, fieldParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser("field to-deformation", args, "FIELD -o OUT")
    .options(OUTPUT)
    .example("$0 field.nrrd -o positions.nrrd", "In LPS millimetres")
    .parse();
  const [field] = positionals("field to-deformation", flags._, ["FIELD"]);
  await displacementToDeformation(field, flags.output, fieldOptions(flags));
  say(flags, `Wrote ${flags.output}.`);
}
