import { drawSineField } from "../../../../../host-common/library/synth/draw.js";
import type { Vector3 } from "../../../../../host-common/volume.js";
import { axesFlag, TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { writerParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await writerParser("draw sine-field", args, "--size N")
    .options({ size: { ...TEXT, demandOption: true, describe: "Voxels: N or X,Y,Z" } })
    .example("$0 --size 32 -o field.nrrd", "")
    .parse();
  positionals("draw sine-field", flags._, []);
  await drawSineField(axesFlag("--size", flags.size) as number | Vector3, flags.output, runOptions(flags));
  say(flags, `Wrote ${flags.output}.`);
}
