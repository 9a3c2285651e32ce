import { simulatrophyMask } from "../../../../../host-common/library/synth/simulatrophy.js";
import { TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { dilationFlags, KERNEL, writerParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await writerParser("field simulatrophy mask", args, "MASK")
    .options({ radius: { ...TEXT, describe: "Voxels of fluid around the mask (default: all the rest)" }, ...KERNEL })
    .example("$0 brain.nrrd --radius 3 -o labels.mha", "")
    .parse();
  const [mask] = positionals("field simulatrophy mask", flags._, ["MASK"]);
  await simulatrophyMask(mask, flags.output, { ...runOptions(flags), ...dilationFlags(flags) });
  say(flags, `Wrote ${flags.output}.`);
}
