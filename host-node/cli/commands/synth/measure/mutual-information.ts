import { measureMutualInformation } from "../../../../../host-common/library/synth/measure.js";
import { printFigures } from "../../../figures.js";
import { JSON_FLAG } from "../../../flags.js";
import { parser, positionals } from "../../../parser.js";
import { runOptions } from "../../../terminal.js";
import { HISTOGRAM, histogramFlags } from "./histogram.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("measure mutual-information", args, "FIRST SECOND")
    .options({ ...HISTOGRAM, ...JSON_FLAG })
    .example("$0 fixed.nrrd warped.nrrd --bins 64", "")
    .parse();
  const [first, second] = positionals("measure mutual-information", flags._, ["FIRST", "SECOND"]);
  printFigures(
    flags,
    await measureMutualInformation(first, second, { ...runOptions(flags), ...histogramFlags(flags) }),
  );
}
