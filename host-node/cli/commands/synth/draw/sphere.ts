import { resolve } from "node:path";
import { drawSphere } from "../../../../../host-common/library/synth/draw.js";
import { writePoints } from "../../../../../host-common/library/volumes/transforms.js";
import { checkWritable } from "../../../../volumes/files.js";
import { numberFlag, TEXT } from "../../../flags.js";
import { positionals, usageError } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { writerParser } from "../flags.js";
import { BALL, ballFlags } from "./ball.js";

export async function run(args: string[]): Promise<void> {
  const flags = await writerParser("draw sphere", args, "--radius R")
    .options({
      ...BALL,
      inside: { ...TEXT, describe: "The value inside (default: 1)" },
      outside: { ...TEXT, describe: "The value outside (default: 0)" },
      sigma: { ...TEXT, describe: "Blur it by a Gaussian of this many mm" },
      points: { ...TEXT, describe: "Write up to 25 landmarks to this file: elastix's points, .csv or .vtk" },
    })
    .example("$0 --radius 10 --size 40 --points landmarks.txt -o mask.nrrd", "")
    .example("$0 --radius 10 --size 40 --inside 1.1 --outside 1 -o jacobian.nrrd", "")
    .parse();
  positionals("draw sphere", flags._, []);
  const { output, points } = flags;
  if (points !== undefined) {
    if (resolve(points) === resolve(output))
      throw usageError("draw sphere", "--points and --output name the same file");
    await checkWritable(points);
  }
  const { landmarks } = await drawSphere(output, {
    ...runOptions(flags),
    ...ballFlags(flags),
    inside: numberFlag("--inside", flags.inside),
    outside: numberFlag("--outside", flags.outside),
    sigma: numberFlag("--sigma", flags.sigma),
  });
  if (points !== undefined) await writePoints(points, { kind: "point", points: landmarks });
  say(flags, `Wrote ${output}${points === undefined ? "" : `, and ${landmarks.length} landmark(s) to ${points}`}.`);
}
