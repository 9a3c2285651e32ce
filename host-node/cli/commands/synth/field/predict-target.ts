import { predictTargetVolume } from "../../../../../host-common/library/synth/predict.js";
import { numberFlag, TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { writerParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await writerParser("field predict target", args, "TISSUE --rate R")
    .options({ rate: { ...TEXT, demandOption: true, describe: "The share of volume that is lost where TISSUE is 1" } })
    .example("$0 hippocampus.nrrd --rate 0.1 -o target.nrrd", "")
    .parse();
  const [tissue] = positionals("field predict target", flags._, ["TISSUE"]);
  await predictTargetVolume(tissue, numberFlag("--rate", flags.rate) as number, flags.output, runOptions(flags));
  say(flags, `Wrote ${flags.output}.`);
}
