import type { OutsideOptions } from "../../../../../host-common/jobs/fields/algebra.js";
import { padField } from "../../../../../host-common/library/fields/operations.js";
import { axesFlag, OUTPUT, TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { say } from "../../../terminal.js";
import { fieldOptions, fieldParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser("field pad", args, "FIELD -o OUT")
    .options({
      ...OUTPUT,
      by: { ...TEXT, describe: "Voxels to add on each side: N or X,Y,Z (default: 1). Negative counts crop" },
      before: { ...TEXT, describe: "Likewise, before the first voxel only" },
      after: { ...TEXT, describe: "Likewise, after the last voxel only" },
      outside: { ...TEXT, describe: "The new vectors: zero (the default) or nearest" },
    })
    .example("$0 field.nrrd --by 4 -o padded.nrrd", "")
    .example("$0 field.nrrd --after 0,0,8 --outside nearest -o longer.nrrd", "")
    .parse();
  const [field] = positionals("field pad", flags._, ["FIELD"]);
  const both = axesFlag("--by", flags.by) ?? ((flags.before ?? flags.after) === undefined ? 1 : 0);
  await padField(field, flags.output, {
    ...fieldOptions(flags),
    before: axesFlag("--before", flags.before) ?? both,
    after: axesFlag("--after", flags.after) ?? both,
    outside: flags.outside as OutsideOptions["outside"],
  });
  say(flags, `Wrote ${flags.output}.`);
}
