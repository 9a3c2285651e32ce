import type { OutsideOptions } from "../../../../../host-common/jobs/fields/algebra.js";
import { composeFields } from "../../../../../host-common/library/fields/operations.js";
import { OUTPUT, TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { say } from "../../../terminal.js";
import { fieldOptions, fieldParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser("field compose", args, "FIRST SECOND [THIRD...] -o OUT")
    .options({
      ...OUTPUT,
      outside: { ...TEXT, describe: "A later field beyond its grid: zero (the default) or nearest" },
    })
    .example("$0 a-to-b.nrrd b-to-c.nrrd -o a-to-c.nrrd", "first(x) + second(x + first(x))")
    .parse();
  const fields = positionals("field compose", flags._, ["FIRST", "SECOND"], Number.POSITIVE_INFINITY);
  await composeFields(fields, flags.output, {
    ...fieldOptions(flags),
    outside: flags.outside as OutsideOptions["outside"],
  });
  say(flags, `Wrote ${flags.output}.`);
}
