import { measureOverlap } from "../../../../../host-common/library/synth/measure.js";
import { printFigures } from "../../../figures.js";
import { JSON_FLAG } from "../../../flags.js";
import { parser, positionals } from "../../../parser.js";
import { runOptions } from "../../../terminal.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("measure overlap", args, "FIRST SECOND")
    .options(JSON_FLAG)
    .example("$0 truth.nrrd found.nrrd", "")
    .parse();
  const [first, second] = positionals("measure overlap", flags._, ["FIRST", "SECOND"]);
  printFigures(flags, await measureOverlap(first, second, runOptions(flags)));
}
