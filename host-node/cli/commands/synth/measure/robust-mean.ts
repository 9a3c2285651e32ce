import { measureRobustMean } from "../../../../../host-common/library/synth/measure.js";
import { printFigures } from "../../../figures.js";
import { JSON_FLAG, numberFlag, TEXT } from "../../../flags.js";
import { parser, positionals } from "../../../parser.js";
import { runOptions } from "../../../terminal.js";
import { MASK } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("measure robust-mean", args, "IMAGE")
    .options({
      ...MASK,
      k: { ...TEXT, describe: "Outliers lie this many median deviations from the median, or more (default: 2.5)" },
      "high-only": { type: "boolean", describe: "Keep all low values" },
      ...JSON_FLAG,
    })
    .example("$0 strain.nrrd --mask bone.nrrd --k 3", "")
    .parse();
  const [image] = positionals("measure robust-mean", flags._, ["IMAGE"]);
  printFigures(
    flags,
    await measureRobustMean(image, {
      ...runOptions(flags),
      mask: flags.mask,
      k: numberFlag("--k", flags.k),
      highOnly: flags["high-only"],
    }),
  );
}
