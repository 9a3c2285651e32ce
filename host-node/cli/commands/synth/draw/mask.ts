import { applyMask } from "../../../../../host-common/library/synth/draw.js";
import { numberFlag, TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { writerParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await writerParser("draw mask", args, "IMAGE MASK")
    .options({
      outside: { ...TEXT, describe: "The value outside the mask (default: 0)" },
      jacobian: { type: "boolean", conflicts: "outside", describe: "Make it 1, for no change in volume" },
    })
    .example("$0 jacobian.nrrd roi.nrrd --jacobian -o masked.nrrd", "")
    .parse();
  const [image, mask] = positionals("draw mask", flags._, ["IMAGE", "MASK"]);
  const outside = flags.jacobian ? 1 : numberFlag("--outside", flags.outside);
  await applyMask(image, mask, flags.output, { ...runOptions(flags), outside });
  say(flags, `Wrote ${flags.output}.`);
}
