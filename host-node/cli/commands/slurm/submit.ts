// voxwarp dvc --slurm
import { join } from "node:path";
import { type SlurmOptions, submitStudy } from "../../../slurm/submit.js";
import { type CommonFlags, say } from "../../terminal.js";

export async function submit(configuration: string, flags: CommonFlags, options: SlurmOptions): Promise<void> {
  const { folder, summary, tasks, cpus, mebibytes, scripts, commands, jobs } = await submitStudy(
    configuration,
    options,
  );
  const size = `${tasks} task${tasks === 1 ? "" : "s"}, each estimated at ${cpus} CPU${cpus === 1 ? "" : "s"} and ${mebibytes}M`;
  if (options.dryRun) {
    const listings = Object.entries(scripts).map(([name, text]) => `# ${JSON.stringify(join(folder, name))}\n${text}`);
    say({}, [...listings, `# ${size}. Nothing was written or submitted.`, ...commands].join("\n"));
    return;
  }
  const lines = [
    `Submitted ${size}, as job ${jobs.slice(0, -1).join(", ")}.`,
    `Job ${jobs.at(-1)} will then write ${summary}`,
    `Scripts and logs are in ${folder}`,
  ];
  say(flags, lines.join("\n"));
}
