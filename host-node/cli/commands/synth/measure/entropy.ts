import { measureEntropy } from "../../../../../host-common/library/synth/measure.js";
import { printFigures } from "../../../figures.js";
import { JSON_FLAG } from "../../../flags.js";
import { parser, positionals } from "../../../parser.js";
import { runOptions } from "../../../terminal.js";
import { HISTOGRAM, histogramFlags } from "./histogram.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("measure entropy", args, "IMAGE")
    .options({ ...HISTOGRAM, ...JSON_FLAG })
    .example("$0 scan.nrrd --mask roi.nrrd --bins 64", "")
    .parse();
  const [image] = positionals("measure entropy", flags._, ["IMAGE"]);
  printFigures(flags, await measureEntropy(image, { ...runOptions(flags), ...histogramFlags(flags) }));
}
