import { KEYWORDS, type Rule } from "../../../../host-common/jobs/blockmatch/keywords.js";
import { computeWarp } from "../../../../host-common/library/blockmatch/compute-warp.js";
import { exists } from "../../../../host-common/library/volumes/files.js";
import { parser, positionals, usageError } from "../../parser.js";
import { runOptions } from "../../terminal.js";

const NAME = "compute-warp";
const INDENT = " ".repeat(21);

function keywordHelp(): string {
  const rows = Object.entries<Rule>(KEYWORDS).flatMap(([keyword, { list, about, aliases }]) => [
    `  ${`${keyword}${list ? " *" : ""}`.padEnd(19)}${about.replace("\n", `\n${INDENT}`)}`,
    ...(aliases ? [`${INDENT}Also: ${aliases.join(", ")}`] : []),
  ]);
  return [
    'An options file has lines of "keyword = value", and comments after "#". With "-", no file is read.',
    "Keywords, with defaults in brackets (* takes one value a stage, and a short list repeats its last):",
    ...rows,
  ].join("\n");
}

export async function run(args: string[]): Promise<void> {
  const flags = await parser(NAME, args, "OPTIONSFILE|- [keyword=value...]")
    .example("$0 - templatefile=a.nii datafile=b.nii outfile_field=field.nrrd", "With the default schedule")
    .example('$0 warp.opt method=3 search="4 2 1"', "An options file, with two of its keywords replaced")
    .epilogue(keywordHelp())
    .parse();
  const [file, ...overrides] = positionals(NAME, flags._, ["OPTIONSFILE"], Infinity);
  if (file.includes("=") && !(await exists(file))) {
    throw usageError(NAME, `The first argument is the options file: put "-" before ${file} if there is none`);
  }
  await computeWarp(file, { ...runOptions(flags), overrides });
}
