import { VoxwarpError } from "../../../../host-common/errors.js";
import { gather } from "../../../slurm/gather.js";
import { parser, positionals } from "../../parser.js";
import { say } from "../../terminal.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("slurm gather", args, "SUBMISSION_FOLDER")
    .example("$0 results/slurm-20260301T120000-3fa9", "Write study-summary.csv and failed-tasks.txt")
    .parse();
  const [folder] = positionals("slurm gather", flags._, ["SUBMISSION_FOLDER"]);
  const { summary, finished, failures } = await gather(folder);
  say(flags, `${finished} registration${finished === 1 ? "" : "s"} finished. The summary is ${summary}`);
  if (failures.length === 0) return;
  for (const line of failures) console.error(line);
  const remedy = "Mend the causes above and submit the study again: finished results and checkpoints are kept.";
  throw new VoxwarpError("failed", "", `${failures.length} failed`, remedy);
}
