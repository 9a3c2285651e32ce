import { redistributeVolumeChange } from "../../../../../host-common/library/synth/jacobians.js";
import { positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { writerParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await writerParser("field redistribute", args, "JACOBIAN MASK")
    .example("$0 jacobian.nrrd roi.nrrd -o balanced.nrrd", "")
    .parse();
  const [jacobian, mask] = positionals("field redistribute", flags._, ["JACOBIAN", "MASK"]);
  await redistributeVolumeChange(jacobian, mask, flags.output, runOptions(flags));
  say(flags, `Wrote ${flags.output}.`);
}
