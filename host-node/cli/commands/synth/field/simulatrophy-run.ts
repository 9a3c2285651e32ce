import { runSimulatrophy } from "../../../../synth/simulatrophy.js";
import { axesFlag, listFlag, numberFlag, TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { dilationFlags, KERNEL, writerParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await writerParser("field simulatrophy run", args, "JACOBIAN MASK")
    .options({
      executable: { ...TEXT, describe: "The program (default: simul_atrophy)" },
      lame: { ...TEXT, describe: "mu in tissue and fluid, then lambda in each (default: 1,1,1,1)" },
      scale: { ...TEXT, describe: "Solve on a grid this many times as coarse: S or X,Y,Z (default: 1)" },
      sigma: { ...TEXT, describe: "Blur the atrophy map by a Gaussian of this many mm" },
      region: { ...TEXT, describe: "Solve only on these voxels: X,Y,Z,NX,NY,NZ" },
      radius: { ...TEXT, describe: "Voxels of fluid around the mask (default: all the rest)" },
      ...KERNEL,
    })
    .example("$0 jacobian.nrrd brain.nrrd --scale 2 -o field.nrrd", "")
    .parse();
  const [jacobian, mask] = positionals("field simulatrophy run", flags._, ["JACOBIAN", "MASK"]);
  const box = listFlag("--region", flags.region, 6);
  await runSimulatrophy(jacobian, mask, flags.output, {
    ...runOptions(flags),
    ...dilationFlags(flags),
    executable: flags.executable,
    lame: listFlag("--lame", flags.lame, 4),
    scale: axesFlag("--scale", flags.scale),
    sigma: numberFlag("--sigma", flags.sigma),
    region: box && { start: [box[0], box[1], box[2]], size: [box[3], box[4], box[5]] },
  });
  say(flags, `Wrote ${flags.output}.`);
}
