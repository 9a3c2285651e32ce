import yargs, { type Argv } from "yargs";
import { VoxwarpError } from "../../host-common/errors.js";
import { summaryOf } from "./command-list.js";
import { TEXT } from "./flags.js";
import { helpText } from "./help.js";
import type { CommonFlags } from "./terminal.js";

const COMMON = {
  threads: { type: "number", requiresArg: true, describe: "Threads to use (default: every processor)" },
  memory: { ...TEXT, describe: "Most memory for the core, like 512M or 2G" },
  wasi: { type: "boolean", describe: "Run the core through its WASI entry" },
  gpu: { type: "boolean", describe: "Accepted, but only a browser uses the GPU: Node runs on the CPU" },
  quiet: { type: "boolean", describe: "Print only warnings and errors" },
  help: { type: "boolean", alias: "h", describe: "Show this help" },
} as const;

/** yargs lays out only the options: it would wrap the usage forms and the examples, and drop their indentation. */
function withHelp(command: Argv<CommonFlags>, name: string, usage: readonly string[]): Argv<CommonFlags> {
  const path = `voxwarp ${name}`;
  const examples: string[] = [];
  function example(line: string, comment: string): Argv<CommonFlags> {
    examples.push(...(comment ? [`# ${comment}`] : []), line.replace("$0", path));
    return command;
  }
  function printIfAsked(flags: Readonly<Record<string, unknown>>): void {
    if (!flags.help) return;
    const forms = usage.map((form) => `${path} ${form}`.trim());
    command
      .group([], "Options:")
      .group(Object.keys(COMMON), "Common options:")
      .showHelp((options) => console.log(helpText(summaryOf(name), forms, options, examples)));
    process.exit(0);
  }
  return Object.assign(command, { example }).middleware(printIfAsked, true);
}

/**
 * A strict parser for one command, with the flags that all share. File names arrive in `_` as typed, never as
 * numbers. A flag given twice keeps its last value. `usage` lists the forms, without the leading "voxwarp NAME".
 */
export function parser(name: string, args: string[], ...usage: string[]): Argv<CommonFlags> {
  const command = yargs(args)
    .locale("en")
    .help(false)
    .version(false)
    .parserConfiguration({
      "parse-positional-numbers": false,
      "duplicate-arguments-array": false,
      "dot-notation": false,
    })
    .options(COMMON)
    .strictOptions()
    .wrap(Math.min(110, process.stdout.columns || 110))
    .fail((message, error) => {
      throw error instanceof VoxwarpError ? error : usageError(name, message ?? error.message);
    });
  return withHelp(command, name, usage);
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
