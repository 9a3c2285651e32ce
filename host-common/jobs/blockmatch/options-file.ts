// The syntax of an options file, and of the same assignments on a command line.
import { VoxwarpError } from "../../errors.js";
import { numberedLines } from "../../text/decode.js";
import { keywordNamed } from "./keywords.js";
import type { Settings } from "./settings.js";

const QUOTED = /^(?:"([^"]*)"|'([^']*)'|“([^”]*)”|‘([^’]*)’)\s*(?:#.*)?$/;

function splitAssignment(text: string, where: string): [name: string, value: string] {
  const match = /^([^=#]*)=(.*)$/s.exec(text);
  if (match !== null) return [match[1].trim(), match[2].trim()];
  const problem = `"${text.slice(0, 60)}" is not of the form keyword = value`;
  throw new VoxwarpError("settings", where, problem, 'Put "=" after the keyword. A comment starts with "#".');
}

function unquoted(value: string): string | undefined {
  return QUOTED.exec(value)
    ?.slice(1)
    .find((inner) => inner !== undefined);
}

/** Sets what decoded text assigns. Returns a warning for each keyword that it sets twice. */
export function readOptions(settings: Settings, text: string, file: string): string[] {
  const warnings: string[] = [];
  for (const line of numberedLines(text)) {
    if (line.text.startsWith("#")) continue;
    const where = `${file}, line ${line.number}`;
    const [name, value] = splitAssignment(line.text, where);
    const earlier = settings.where(keywordNamed(name, where));
    if (earlier !== undefined) warnings.push(`${where}: ${name} replaces the value at ${earlier}.`);
    settings.set(name, unquoted(value) ?? value.split("#")[0].trim(), where);
  }
  return warnings;
}

/** A shell splits `search=4 2` and `alpha = 1` into several words, which are joined again here. "#" is plain text. */
export function readOverrides(settings: Settings, words: readonly string[]): void {
  const assignments: string[] = [];
  words.forEach((word, i) => {
    const last = assignments.at(-1);
    const awaited = last !== undefined && (word.startsWith("=") || words[i - 1] === "=");
    const continues = last !== undefined && /^[\d.+-][^=]*$/.test(word);
    if (awaited || continues) assignments[assignments.length - 1] += ` ${word}`;
    else assignments.push(word);
  });
  for (const text of assignments) {
    const where = `the argument "${text.slice(0, 60)}"`;
    const [name, value] = splitAssignment(text, where);
    settings.set(name, unquoted(value) ?? value, where);
  }
}
