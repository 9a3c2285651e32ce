import { drawPolarCoordinates } from "../../../../../host-common/library/synth/draw.js";
import { positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { writerParser } from "../flags.js";
import { BALL, ballFlags } from "./ball.js";

export async function run(args: string[]): Promise<void> {
  const flags = await writerParser("draw polar", args, "--radius R")
    .options(BALL)
    .example("$0 --radius 10 --size 40 -o polar.nrrd", "")
    .parse();
  positionals("draw polar", flags._, []);
  await drawPolarCoordinates(flags.output, { ...runOptions(flags), ...ballFlags(flags) });
  say(flags, `Wrote ${flags.output}: distance over radius, angle from z, and azimuth from x.`);
}
