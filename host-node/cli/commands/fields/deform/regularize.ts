import { regularizeField } from "../../../../../host-common/library/fields/operations.js";
import { parseDeformArguments } from "../../../deform-parser.js";
import { say } from "../../../terminal.js";
import { READING, readingOptions } from "./options.js";

export async function run(args: string[]): Promise<void> {
  const parsed = parseDeformArguments("regularize", args, {
    usage: "FIELD [options]",
    positionals: ["FIELD"],
    options: {
      output: { names: ["-o", "--output"], value: "FILE", describe: "File to write (default: result_def.vtk)" },
      precision: {
        names: ["-p", "--precision"],
        value: "MM",
        describe: "A level ends when no voxel moves further than this in a sweep (default: 0.5)",
      },
      levels: { names: ["-l", "--levels"], value: "N", describe: "Pyramid levels (default: 6)" },
      mask: { names: ["--constraint_mask", "-constraint_mask"], value: "FILE", describe: "Voxels to pin" },
      pinned: {
        names: ["--constraint_values", "-constraint_values"],
        value: "FILE",
        describe: "Field to pin them to (default: zero)",
      },
      ...READING,
    },
    examples: [
      "voxwarp regularize field.vtk -o smooth.vtk",
      "voxwarp regularize field.vtk --constraint_mask bone.vtk --constraint_values rigid.vtk -p 0.01",
    ],
  });
  if (parsed === undefined) return;
  const { output = "result_def.vtk", mask, pinned } = parsed.values;
  await regularizeField(parsed.positionals[0], output, {
    ...readingOptions(parsed),
    precision: parsed.number("precision"),
    levels: parsed.number("levels"),
    constraintMask: mask,
    constraintValues: pinned,
  });
  say(parsed.flags, `Wrote ${output}.`);
}
