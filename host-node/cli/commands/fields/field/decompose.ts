import { decomposeField } from "../../../../../host-common/library/fields/operations.js";
import { OUTPUT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { say } from "../../../terminal.js";
import { ALLOW_FOLDS, describeInconsistency, fieldOptions, fieldParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser("field decompose", args, "WHOLE FIRST -o OUT")
    .options({ ...OUTPUT, ...ALLOW_FOLDS })
    .example("$0 a-to-c.nrrd a-to-b.nrrd -o b-to-c.nrrd", "FIRST composed with OUT is WHOLE")
    .parse();
  const [whole, first] = positionals("field decompose", flags._, ["WHOLE", "FIRST"]);
  const residual = await decomposeField(whole, first, flags.output, {
    ...fieldOptions(flags),
    allowFolds: flags["allow-folds"],
  });
  say(flags, `Wrote ${flags.output}.\nResidual of inverting ${first}: ${describeInconsistency(residual)}.`);
}
