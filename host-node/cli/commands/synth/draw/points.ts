import { writePoints } from "../../../../../host-common/library/volumes/transforms.js";
import { OUTPUT, TEXT } from "../../../flags.js";
import { parser, positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { readWorldPoints } from "../../fields/field/points.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("draw points", args, "POINTS -o OUT")
    .options({
      output: { ...OUTPUT.output, describe: "File to write: .vtk, .csv, or else elastix's points" },
      reference: { ...TEXT, describe: "The image that a file of indices refers to" },
    })
    .example("$0 landmarks.txt -o landmarks.vtk", "")
    .parse();
  const [input] = positionals("draw points", flags._, ["POINTS"]);
  const points = await readWorldPoints(input, flags.reference, runOptions(flags));
  await writePoints(flags.output, { kind: "point", points });
  say(flags, `Wrote ${points.length} point(s) to ${flags.output}.`);
}
