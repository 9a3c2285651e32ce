import type { DerivativeOptions } from "../../../../../host-common/jobs/fields/derivatives.js";
import { averageJacobians } from "../../../../../host-common/library/synth/jacobians.js";
import { numberFlag, OUTPUT, TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { say } from "../../../terminal.js";
import { fieldOptions, fieldParser } from "../../fields/flags.js";
import { FLOOR } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser("field average-jacobian", args, "JACOBIAN_OR_FIELD... -o OUT")
    .options({
      ...OUTPUT,
      ...FLOOR,
      stencil: { ...TEXT, describe: "For fields: second (the default), fourth or geometric" },
    })
    .example("$0 subject*/field.nrrd -o mean.nrrd", "")
    .parse();
  const inputs = positionals("field average-jacobian", flags._, ["JACOBIAN_OR_FIELD"], Number.POSITIVE_INFINITY);
  await averageJacobians(inputs, flags.output, {
    ...fieldOptions(flags),
    floor: numberFlag("--floor", flags.floor),
    stencil: flags.stencil as DerivativeOptions["stencil"],
  });
  say(flags, `Wrote the geometric mean of ${inputs.length} Jacobian(s) to ${flags.output}.`);
}
