import { measureVolumeChange } from "../../../../../host-common/library/synth/measure.js";
import { printFigures } from "../../../figures.js";
import { JSON_FLAG, numberFlag, TEXT } from "../../../flags.js";
import { parser, positionals } from "../../../parser.js";
import { runOptions } from "../../../terminal.js";
import { MASK } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("measure volume-change", args, "JACOBIAN")
    .options({
      ...MASK,
      k: { ...TEXT, describe: "Outliers lie this many median deviations from the median, or more (default: 2.5)" },
      ...JSON_FLAG,
    })
    .example("$0 jacobian.nrrd --mask roi.nrrd", "")
    .parse();
  const [jacobian] = positionals("measure volume-change", flags._, ["JACOBIAN"]);
  printFigures(
    flags,
    await measureVolumeChange(jacobian, { ...runOptions(flags), mask: flags.mask, k: numberFlag("--k", flags.k) }),
  );
}
