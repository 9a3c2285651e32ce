import type { ScaleSettings } from "../../../../../host-common/jobs/synth/drawing.js";
import { scaleImage } from "../../../../../host-common/library/synth/draw.js";
import { axesFlag, numberFlag, TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { writerParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await writerParser("draw scale", args, "IMAGE --size N")
    .options({
      size: { ...TEXT, demandOption: true, describe: "Voxels over the same field of view: N or X,Y,Z" },
      interpolator: { ...TEXT, describe: "linear (the default), which smooths as it shrinks, or nearest, for labels" },
      sigma: { ...TEXT, describe: "First blur it by a Gaussian of this many mm" },
    })
    .example("$0 scan.nrrd --size 64,64,32 -o small.nrrd", "")
    .parse();
  const [image] = positionals("draw scale", flags._, ["IMAGE"]);
  await scaleImage(image, flags.output, {
    ...runOptions(flags),
    size: axesFlag("--size", flags.size) as ScaleSettings["size"],
    interpolator: flags.interpolator as ScaleSettings["interpolator"],
    sigma: numberFlag("--sigma", flags.sigma),
  });
  say(flags, `Wrote ${flags.output}.`);
}
