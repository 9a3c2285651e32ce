import { STRAIN_COMPONENTS } from "../../../../host-common/jobs/dvc/analysis.js";
import { describeResult, microstrain } from "../../../../host-common/jobs/dvc/describe.js";
import { REPORT_NAME } from "../../../../host-common/jobs/dvc/exports/names.js";
import { demo } from "../../../../host-common/library/dvc/demo.js";
import { TEXT } from "../../flags.js";
import { parser, positionals } from "../../parser.js";
import { runOptions, say } from "../../terminal.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("demo", args, "[-o DIR]")
    .options({
      output: { ...TEXT, alias: "o", default: "voxwarp-demo", describe: "Folder for the scans and the results" },
      force: { type: "boolean", describe: "Replace a finished result" },
    })
    .example("$0", "Write to ./voxwarp-demo")
    .parse();
  positionals("demo", flags._, []);
  const { summary, trueStrain, scans, folder } = await demo(flags.output, { ...runOptions(flags), force: flags.force });
  const row = (cells: readonly string[]) => cells.map((cell) => cell.padStart(10)).join("");
  const rows = STRAIN_COMPONENTS.map((name, i) => {
    const { median = Number.NaN, min = Number.NaN, max = Number.NaN } = summary.strain?.[name] ?? {};
    return row([name, ...[trueStrain[i] ?? 0, median, min, max].map(microstrain)]);
  });
  const lines = [
    `Made two noisy scans of a bone-like core, the second compressed along z: ${scans.join(" and ")}.`,
    "",
    ...describeResult(summary),
    "",
    "Strain in microstrain, true beside measured (the elements' median and range):",
    row(["", "true", "measured", "min", "max"]),
    ...rows,
    "",
    `Results are in ${folder}. Open ${REPORT_NAME} there to see them.`,
    'For your own scans, see "voxwarp dvc --help".',
  ];
  say(flags, lines.join("\n"));
}
