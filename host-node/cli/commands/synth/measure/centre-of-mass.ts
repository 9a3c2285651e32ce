import { measureCentreOfMass } from "../../../../../host-common/library/synth/measure.js";
import { printFigures } from "../../../figures.js";
import { JSON_FLAG } from "../../../flags.js";
import { parser, positionals } from "../../../parser.js";
import { runOptions } from "../../../terminal.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("measure centre-of-mass", args, "IMAGE")
    .options(JSON_FLAG)
    .example("$0 mask.nrrd", "")
    .parse();
  const [image] = positionals("measure centre-of-mass", flags._, ["IMAGE"]);
  printFigures(flags, await measureCentreOfMass(image, runOptions(flags)));
}
