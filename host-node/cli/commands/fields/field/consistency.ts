import { inverseConsistency } from "../../../../../host-common/library/fields/operations.js";
import { JSON_FLAG, TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { say } from "../../../terminal.js";
import { describeInconsistency, fieldOptions, fieldParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser("field consistency", args, "FORWARD BACKWARD [-o OUT]")
    .options({
      output: { ...TEXT, alias: "o", describe: "Also write the error of each voxel, in mm" },
      mask: { ...TEXT, describe: "Measure only where this image, on FORWARD's grid, is positive" },
      ...JSON_FLAG,
    })
    .example("$0 forward.nrrd backward.nrrd --mask lung.nrrd -o error.nrrd", "")
    .parse();
  const [forward, backward] = positionals("field consistency", flags._, ["FORWARD", "BACKWARD"]);
  const report = await inverseConsistency(forward, backward, {
    ...fieldOptions(flags),
    mask: flags.mask,
    output: flags.output,
  });
  say({}, flags.json ? JSON.stringify(report) : `Inverse-consistency error: ${describeInconsistency(report)}.`);
}
