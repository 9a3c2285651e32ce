import { strain } from "../../../../host-common/library/dvc/strain.js";
import { TEXT } from "../../flags.js";
import { positionals } from "../../parser.js";
import { say } from "../../terminal.js";
import { fieldOptions, fieldParser } from "../fields/flags.js";
import { ANALYSIS_FLAGS } from "./flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser("strain", args, "OUTPUT_MAP_OR_FIELD -o DIR")
    .options({
      ...ANALYSIS_FLAGS,
      output: { ...TEXT, alias: "o", demandOption: true, describe: "Folder to write into" },
      force: { type: "boolean", describe: "Write into a finished result that has another output map" },
    })
    .example("$0 output_map.txt -o tables", "BoneDVC's other seven tables, from its map")
    .example("$0 field.nrrd -o maps", "Volumes of strain components and principal strains")
    .parse();
  const [input] = positionals("strain", flags._, ["OUTPUT_MAP_OR_FIELD"]);
  const paths = await strain(input, flags.output, {
    ...fieldOptions(flags),
    force: flags.force,
    greenLagrange: flags["green-lagrange"],
    removeRigid: flags["remove-rigid"],
  });
  say(flags, ["Wrote:", ...paths].join("\n  "));
}
