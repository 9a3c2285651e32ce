import yargs, { type Argv } from "yargs";
import { VoxwarpError } from "../../host-common/errors.js";
import { summaryOf } from "./command-list.js";
import { TEXT } from "./flags.js";
import type { CommonFlags } from "./terminal.js";

/**
 * A strict parser for one command, with the flags that all share. File names arrive in `_` as typed, never as
 * numbers. A flag given twice keeps its last value. `usage` lists the forms, without the leading "voxwarp NAME".
 */
export function parser(name: string, args: string[], ...usage: string[]): Argv<CommonFlags> {
  const forms = usage.map((form) => `voxwarp ${name} ${form}`).join("\n       ");
  return yargs(args)
    .scriptName(`voxwarp ${name}`)
    .locale("en")
    .usage(`${summaryOf(name)}.\n\nUsage: ${forms}`)
    .parserConfiguration({
      "parse-positional-numbers": false,
      "duplicate-arguments-array": false,
      "dot-notation": false,
    })
    .options({
      threads: { type: "number", requiresArg: true, describe: "Threads to use (default: every processor)" },
      memory: { ...TEXT, describe: "Most memory for the core, like 512M or 2G" },
      wasi: { type: "boolean", describe: "Run the core through its WASI entry" },
      gpu: { type: "boolean", describe: "Accepted, but only a browser uses the GPU: Node runs on the CPU" },
      quiet: { type: "boolean", describe: "Print only warnings and errors" },
    })
    .strictOptions()
    .version(false)
    .alias("h", "help")
    .wrap(Math.min(110, process.stdout.columns || 110))
    .fail((message, error) => {
      throw error instanceof VoxwarpError ? error : usageError(name, message ?? error.message);
    });
}

export function usageError(name: string, problem: string): VoxwarpError {
  return new VoxwarpError("settings", "", problem.replace(/\.$/, ""), `See "voxwarp ${name} --help".`);
}

/** The arguments that are not flags: one for each of `names`, and up to `extra` more. */
export function positionals(name: string, given: readonly (string | number)[], names: string[], extra = 0): string[] {
  if (given.length < names.length) throw usageError(name, `Missing ${names.slice(given.length).join(" and ")}`);
  if (given.length > names.length + extra) throw usageError(name, `Unexpected argument "${given.at(-1)}"`);
  return given.map(String);
}
