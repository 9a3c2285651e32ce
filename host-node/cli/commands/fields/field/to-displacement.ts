import { deformationToDisplacement } from "../../../../../host-common/library/fields/operations.js";
import { OUTPUT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { say } from "../../../terminal.js";
import { fieldOptions, fieldParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser("field to-displacement", args, "DEFORMATION -o OUT")
    .options(OUTPUT)
    .example("$0 positions.nrrd -o field.nrrd", "From LPS millimetres")
    .example("$0 indices.nrrd --field-units voxel -o field.nrrd", "From voxel indices, counted from 0")
    .parse();
  const [deformation] = positionals("field to-displacement", flags._, ["DEFORMATION"]);
  await deformationToDisplacement(deformation, flags.output, fieldOptions(flags));
  say(flags, `Wrote ${flags.output}.`);
}
