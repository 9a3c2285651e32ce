import { VoxwarpError } from "../../../../host-common/errors.js";
import { type SelftestCheck, selftest } from "../../../../host-common/library/selftest/selftest.js";
import { figure } from "../../figures.js";
import { parser, positionals } from "../../parser.js";
import { runOptions, say } from "../../terminal.js";

function describe({ name, hash, recorded, error, limit, unit, passed }: SelftestCheck): string {
  const accuracy = `error ${`${figure(error, 2)} ${unit}`.trim()} (limit ${limit})`;
  const expected = hash === recorded ? "" : `; the hash should be ${recorded}`;
  return `${passed ? "ok    " : "FAILED"}  ${name.padEnd(38)}  ${hash}  ${accuracy}${expected}`;
}

export async function run(args: string[]): Promise<void> {
  const flags = await parser("selftest", args, "[--json]")
    .options({ json: { type: "boolean", describe: "Print the result as JSON" } })
    .example("$0", "Certify this machine")
    .example("$0 --threads 1 --wasi", "Certify the WASI entry")
    .example("$0 --json > certificate.json", "Keep the hashes with a study")
    .parse();
  positionals("selftest", flags._, []);
  const text = { quiet: flags.quiet || flags.json };
  const result = await selftest({ ...runOptions(flags), onCheck: (check) => say(text, describe(check)) });
  const system = `${process.platform} ${process.arch}, ${process.versions.bun ? `bun ${process.versions.bun}` : `Node ${process.versions.node}`}`;
  if (flags.json) say({}, JSON.stringify({ system, ...result }, null, 2));
  const { checks, version } = result;
  if (result.passed)
    return say(text, `All ${checks.length} checks passed: voxwarp ${version} gives its recorded bits on ${system}.`);
  const failed = checks.filter((check) => !check.passed).map((check) => check.name);
  const names = `${failed.slice(0, 3).join("; ")}${failed.length > 3 ? "; ..." : ""}`;
  const problem = `${failed.length} of ${checks.length} checks failed on ${system} (${names})`;
  const remedy =
    "Results here may differ from those elsewhere. Install voxwarp afresh, and if it still fails, report this output.";
  throw new VoxwarpError("failed", "", problem, remedy);
}
