// deform's command line, which yargs can't express: one dash before names of several letters (-fm), and
// numbered options (-f0, -m1).

import { VoxwarpError } from "../../host-common/errors.js";
import { suggestion } from "../../host-common/text/nearest.js";
import { VERSION } from "../version.js";
import { summaryOf } from "./command-list.js";
import { columns, helpText } from "./help.js";
import { positionals, usageError } from "./parser.js";
import type { CommonFlags } from "./terminal.js";

export interface DeformOption {
  /** Every spelling, with its dashes. */
  readonly names: readonly string[];
  /** What the help calls its value, like FILE. A switch has none. */
  readonly value?: string;
  /** Takes a number straight after its name, as in -f0 and -f1. With none, it is number 0. */
  readonly numbered?: boolean;
  readonly describe: string;
}

export interface DeformSyntax<Key extends string> {
  /** What follows "voxwarp NAME" in the usage line. */
  readonly usage: string;
  readonly positionals: string[];
  readonly options: Readonly<Record<Key, DeformOption>>;
  /** Whole command lines. */
  readonly examples: readonly string[];
}

export interface DeformArguments<Key extends string> {
  readonly positionals: readonly string[];
  /** The options given, as typed; "" for a switch. */
  readonly values: Readonly<Partial<Record<Key, string>>>;
  readonly flags: CommonFlags;
  /** A numbered option's values, from number 0 up. */
  list(key: Key): string[];
  /** An option's value as a finite number, if it was given. */
  number(key: Key): number | undefined;
}

const COMMON = {
  threads: { names: ["--num-threads", "--threads"], value: "N", describe: "Threads to use (default, or 0: all)" },
  memory: { names: ["--memory"], value: "SIZE", describe: "Most memory for the core, like 512M or 2G" },
  wasi: { names: ["--wasi"], describe: "Run the core through its WASI entry" },
  quiet: { names: ["--quiet"], describe: "Print only warnings and errors" },
  help: { names: ["-h", "--help"], describe: "Show this help" },
} as const;

function help(name: string, syntax: DeformSyntax<string>, options: readonly DeformOption[]): string {
  const rows = options.map(({ names, numbered, value, describe }): [string, string] => [
    `${names.map((spelling) => (numbered ? `${spelling}<i>` : spelling)).join(", ")} ${value ?? ""}`.trim(),
    describe,
  ]);
  return helpText(summaryOf(name), [`voxwarp ${name} ${syntax.usage}`], columns("Options:", rows), syntax.examples);
}

/** The option that `flag` spells, and its number. An exact name wins, so -d0 can be a plain option. */
function identify(flag: string, options: Record<string, DeformOption>): [key: string, index: number] | undefined {
  const entries = Object.entries(options);
  const exact = entries.find(([, { names }]) => names.includes(flag));
  if (exact) return [exact[0], 0];
  const [, stem, digits] = /^(\D+)(\d{1,4})$/.exec(flag) ?? [];
  const numbered = entries.find(([, option]) => option.numbered && option.names.includes(stem));
  return numbered && [numbered[0], Number(digits)];
}

/** Returns undefined once it has printed the help or the version. */
export function parseDeformArguments<Key extends string>(
  name: string,
  args: readonly string[],
  syntax: DeformSyntax<Key>,
): DeformArguments<Key> | undefined {
  const options: Record<string, DeformOption> = { ...syntax.options, ...COMMON };
  if (args.includes("--version")) {
    return void console.log(VERSION);
  }
  if (COMMON.help.names.some((flag) => args.includes(flag))) {
    return void console.log(help(name, syntax, Object.values(options)));
  }
  const given: Record<string, string[]> = {};
  const rest: string[] = [];
  for (let at = 0; at < args.length; at++) {
    if (args[at] === "--") {
      rest.push(...args.slice(at + 1));
      break;
    }
    if (!/^-./.test(args[at])) {
      rest.push(args[at]);
      continue;
    }
    const [flag, attached]: [string, string?] = args[at].split(/=(.*)/s) as [string];
    const [key, index] = identify(flag, options) ?? [];
    if (key === undefined || index === undefined) {
      const known = Object.values(options).flatMap((option) => option.names);
      const remedy = `${suggestion(flag, known)}See "voxwarp ${name} --help".`;
      throw new VoxwarpError("settings", flag, "there is no such option", remedy);
    }
    given[key] ??= [];
    if (given[key][index] !== undefined) throw usageError(name, `${flag} is given twice`);
    if (options[key].value === undefined) {
      if (attached !== undefined) throw usageError(name, `${flag} takes no value`);
      given[key][index] = "";
    } else if (attached !== undefined) given[key][index] = attached;
    else if (at + 1 < args.length && !identify(args[at + 1], options)) given[key][index] = args[++at];
    else throw usageError(name, `${flag} needs a value: ${options[key].value}`);
  }
  const number = (key: string): number | undefined => {
    const text = given[key]?.[0];
    if (text === undefined) return undefined;
    if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
    throw usageError(name, `${options[key].names.join(" or ")} takes a number, not "${text}"`);
  };
  return {
    positionals: positionals(name, rest, syntax.positionals),
    values: Object.fromEntries(Object.entries(given).map(([key, [first]]) => [key, first])) as Record<Key, string>,
    flags: {
      threads: number("threads") || undefined,
      memory: given.memory?.[0],
      wasi: "wasi" in given,
      quiet: "quiet" in given,
    },
    number,
    list: (key) =>
      Array.from(given[key] ?? [], (value: string | undefined, index) => {
        if (value !== undefined) return value;
        throw usageError(name, `${options[key].names[0]}${index} is missing: numbers run from 0 with no gap`);
      }),
  };
}
