import { measureShape } from "../../../../../host-common/library/synth/measure.js";
import type { Vector3 } from "../../../../../host-common/volume.js";
import { printFigures } from "../../../figures.js";
import { JSON_FLAG, listFlag, numberFlag, TEXT } from "../../../flags.js";
import { parser, positionals } from "../../../parser.js";
import { runOptions } from "../../../terminal.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("measure shape", args, "MASK")
    .options({
      radius: { ...TEXT, describe: "Of the balls to fit, in mm (default: those of equal volume)" },
      centre: { ...TEXT, alias: "center", describe: "Of those balls: X,Y,Z in LPS mm (default: the centroid)" },
      ...JSON_FLAG,
    })
    .example("$0 mask.nrrd", "")
    .parse();
  const [mask] = positionals("measure shape", flags._, ["MASK"]);
  printFigures(
    flags,
    await measureShape(mask, {
      ...runOptions(flags),
      radius: numberFlag("--radius", flags.radius),
      centre: listFlag("--centre", flags.centre, 3) as Vector3 | undefined,
    }),
  );
}
