// What the commands that write a derivative of a field share.
import type { Argv } from "yargs";
import type {
  DerivativeOptions,
  DerivativeReport,
  FieldQuantity,
} from "../../../../host-common/jobs/fields/derivatives.js";
import { differentiateField } from "../../../../host-common/library/fields/operations.js";
import { figure } from "../../figures.js";
import { OUTPUT, TEXT } from "../../flags.js";
import { positionals } from "../../parser.js";
import { say } from "../../terminal.js";
import { type FieldFlags, fieldOptions, fieldParser } from "./flags.js";

interface DerivativeFlags extends FieldFlags {
  readonly output: string;
  readonly stencil?: string;
  readonly principal?: boolean;
}

export function describeDerivative(output: string, { min, max, mean, folded }: DerivativeReport): string {
  const folds = folded === undefined ? "" : folded === 0 ? " No voxel is folded." : ` ${folded} voxel(s) are folded.`;
  return `Wrote ${output}: from ${figure(min)} to ${figure(max)}, mean ${figure(mean)}.${folds}`;
}

export function derivativeParser(
  name: string,
  args: string[],
  stencils = "second (the default) or fourth",
): Argv<DerivativeFlags> {
  return fieldParser(`field ${name}`, args, "FIELD -o OUT")
    .options({ ...OUTPUT, stencil: { ...TEXT, describe: `Order of the differences: ${stencils}` } })
    .example(`$0 field.nrrd -o ${name}.nrrd`, "");
}

export async function writeDerivative(
  name: string,
  quantity: FieldQuantity,
  flags: DerivativeFlags & { readonly _: readonly (string | number)[] },
): Promise<void> {
  const [field] = positionals(`field ${name}`, flags._, ["FIELD"]);
  const stencil = flags.stencil as DerivativeOptions["stencil"];
  const report = await differentiateField(field, quantity, flags.output, {
    ...fieldOptions(flags),
    stencil,
    principal: flags.principal,
  });
  say(flags, describeDerivative(flags.output, report));
}
