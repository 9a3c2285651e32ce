import type { OutsideOptions } from "../../../../../host-common/jobs/fields/algebra.js";
import { resampleField } from "../../../../../host-common/library/fields/operations.js";
import { axesFlag, OUTPUT, TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { say } from "../../../terminal.js";
import { fieldOptions, fieldParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser(
    "field resample",
    args,
    "FIELD --reference VOLUME -o OUT",
    "FIELD --size X,Y,Z -o OUT",
    "FIELD --spacing MM -o OUT",
  )
    .options({
      ...OUTPUT,
      reference: { ...TEXT, describe: "Volume whose grid the result takes" },
      size: { ...TEXT, describe: "Voxels over the same field of view: N or X,Y,Z" },
      spacing: { ...TEXT, describe: "Millimetres, over the same field of view: S or X,Y,Z" },
      outside: { ...TEXT, describe: "The field beyond its grid: zero (the default with --reference) or nearest" },
    })
    .example("$0 results/NS25 --reference fixed.nrrd -o dense.nrrd", "A DVC result at every voxel")
    .example("$0 field.nrrd --spacing 4 -o coarse.nrrd", "")
    .parse();
  const [field] = positionals("field resample", flags._, ["FIELD"]);
  await resampleField(field, flags.output, {
    ...fieldOptions(flags),
    reference: flags.reference,
    size: axesFlag("--size", flags.size),
    spacing: axesFlag("--spacing", flags.spacing),
    outside: flags.outside as OutsideOptions["outside"],
  });
  say(flags, `Wrote ${flags.output}.`);
}
