import { type WarpOptions, warp } from "../../../../../host-common/library/fields/warp.js";
import { parseDeformArguments } from "../../../deform-parser.js";
import { say } from "../../../terminal.js";
import { READING, readingOptions } from "./options.js";

export async function run(args: string[]): Promise<void> {
  const parsed = parseDeformArguments("transform", args, {
    usage: "SOURCE FIELD OUTPUT [options]",
    positionals: ["SOURCE", "FIELD", "OUTPUT"],
    options: {
      interp: {
        names: ["-i", "--interp"],
        value: "NAME",
        describe: 'linear (the default), nn, or any of "voxwarp warp"',
      },
      affine: {
        names: ["-a", "--affine"],
        value: "FILE",
        describe: "Affine transform, applied after the field. A registration's result already includes its own",
      },
      ...READING,
    },
    examples: [
      "voxwarp transform moving.vtk result_def.vtk result.vtk",
      "voxwarp transform labels.nrrd result_def.nrrd result.nrrd -i nn",
    ],
  });
  if (parsed === undefined) return;
  const [source, field, output] = parsed.positionals;
  const { interp = "linear", affine } = parsed.values;
  const interpolator = interp as WarpOptions["interpolator"];
  await warp(source, field, output, { ...readingOptions(parsed), interpolator, affine, reference: field });
  say(parsed.flags, `Wrote ${output}.`);
}
