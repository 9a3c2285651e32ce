import type { DilateSettings } from "../../../../../host-common/jobs/synth/drawing.js";
import { dilateMask } from "../../../../../host-common/library/synth/draw.js";
import { TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { dilationFlags, KERNEL, writerParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await writerParser("draw dilate", args, "MASK --radius R")
    .options({ radius: { ...TEXT, demandOption: true, describe: "In voxels" }, ...KERNEL })
    .example("$0 roi.nrrd --radius 3 -o wider.nrrd", "")
    .parse();
  const [mask] = positionals("draw dilate", flags._, ["MASK"]);
  await dilateMask(mask, flags.output, { ...runOptions(flags), ...(dilationFlags(flags) as DilateSettings) });
  say(flags, `Wrote ${flags.output}.`);
}
