import { describeResult } from "../../../../host-common/jobs/dvc/describe.js";
import { runTask } from "../../../slurm/task.js";
import { parser, positionals } from "../../parser.js";
import { runOptions, say } from "../../terminal.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("slurm task", args, "SUBMISSION_FOLDER NUMBER")
    .example("$0 results/slurm-20260301T120000-3fa9 7", "Run task 7 here, without the queue")
    .parse();
  const [folder, number] = positionals("slurm task", flags._, ["SUBMISSION_FOLDER", "NUMBER"]);
  await runTask(folder, Number(number), {
    ...runOptions(flags),
    onResult: ({ summary, reused }) =>
      say(flags, [...describeResult(summary), reused ? "This result was there already." : "Finished."].join("\n")),
  });
}
