import { invertField } from "../../../../../host-common/library/fields/operations.js";
import { OUTPUT, TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { say } from "../../../terminal.js";
import { ALLOW_FOLDS, describeInconsistency, fieldOptions, fieldParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser("field invert", args, "FIELD -o OUT")
    .options({
      ...OUTPUT,
      reference: { ...TEXT, describe: "Volume whose grid the inverse takes (default: the field's)" },
      ...ALLOW_FOLDS,
    })
    .example("$0 field.nrrd -o inverse.nrrd", "")
    .example("$0 field.nrrd --reference moved.nrrd -o inverse.nrrd", "On the moved image's grid")
    .parse();
  const [field] = positionals("field invert", flags._, ["FIELD"]);
  const report = await invertField(field, flags.output, {
    ...fieldOptions(flags),
    reference: flags.reference,
    allowFolds: flags["allow-folds"],
  });
  say(flags, `Wrote ${flags.output}.`);
  say(flags, `Residual, inverse then field: ${describeInconsistency(report.inverseThenField)}.`);
  say(flags, `Residual, field then inverse: ${describeInconsistency(report.fieldThenInverse)}.`);
}
