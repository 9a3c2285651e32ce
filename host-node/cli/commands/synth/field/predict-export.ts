import { exportPredict } from "../../../../../host-common/library/synth/predict.js";
import { OUTPUT } from "../../../flags.js";
import { parser, positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("field predict export", args, "IMAGE -o OUT")
    .options({ output: { ...OUTPUT.output, describe: "File to write: float32 with no header" } })
    .example("$0 target.nrrd -o target.img", "")
    .parse();
  const [image] = positionals("field predict export", flags._, ["IMAGE"]);
  await exportPredict(image, flags.output, runOptions(flags));
  say(flags, `Wrote ${flags.output}.`);
}
