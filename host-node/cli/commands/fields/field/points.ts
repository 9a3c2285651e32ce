import { VoxwarpError } from "../../../../../host-common/errors.js";
import { formatPoints, worldPoints } from "../../../../../host-common/formats/elastix-points.js";
import { type FieldRunOptions, withInputs } from "../../../../../host-common/library/fields/inputs.js";
import { carryPoints } from "../../../../../host-common/library/fields/operations.js";
import { readPoints, writePoints } from "../../../../../host-common/library/volumes/transforms.js";
import { tidy } from "../../../../../host-common/rounding.js";
import { triple } from "../../../../../host-common/vectors.js";
import type { Vector3 } from "../../../../../host-common/volume.js";
import { checkWritable } from "../../../../volumes/files.js";
import { TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { say } from "../../../terminal.js";
import { ALLOW_FOLDS, fieldOptions, fieldParser } from "../flags.js";

export async function readWorldPoints(
  path: string,
  reference: string | undefined,
  options: FieldRunOptions,
): Promise<readonly Vector3[]> {
  const list = await readPoints(path);
  if (list.kind === "point") return list.points;
  if (reference !== undefined)
    return withInputs(options, async (open) => worldPoints(list, await open.volume(reference)));
  const remedy = "Name that image with --reference; it may be the field.";
  throw new VoxwarpError("input", path, "its points are indices, and it doesn't say of which image", remedy);
}

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser("field points", args, "FIELD POINTS [-o OUT]")
    .options({
      output: {
        ...TEXT,
        alias: "o",
        describe: "File to write: elastix's points, .csv or .vtk (default: standard output)",
      },
      inverse: { type: "boolean", describe: "Carry them from moved to fixed" },
      reference: { ...TEXT, describe: "The image that a file of indices refers to" },
      ...ALLOW_FOLDS,
    })
    .example("$0 field.nrrd fixed.txt -o moved.txt", "POINTS has x y z in LPS mm on each line")
    .example("$0 field.nrrd moved.csv --inverse -o fixed.csv", "")
    .parse();
  const [field, path] = positionals("field points", flags._, ["FIELD", "POINTS"]);
  const { output } = flags;
  const options = { ...fieldOptions(flags), inverse: flags.inverse, allowFolds: flags["allow-folds"] };
  const given = await readWorldPoints(path, flags.reference, options);
  if (output !== undefined) await checkWritable(output);
  // The field holds seven digits, so the rest would be noise.
  const points = (await carryPoints(field, given, options)).map((point) => triple((axis) => tidy(point[axis], 10)));
  if (output === undefined) return say({}, formatPoints({ kind: "point", points }).trimEnd());
  await writePoints(output, { kind: "point", points });
  say(flags, `Wrote ${points.length} point(s) to ${output}.`);
}
