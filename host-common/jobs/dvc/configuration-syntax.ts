// The lines of a BoneDVC configuration. Only its keys are public, so whatever a person would type is accepted.
import { type Line, lineError, numberedLines } from "../../text/decode.js";
import { suggestion } from "../../text/nearest.js";

const STUDY_KEYS = ["Project", "Vox_Dim", "Results", "Smoothing"] as const;
const SPECIMEN_KEYS = ["Specimen", "VOIs", "Thresh", "NSs", "Iter"] as const;
export type Key = (typeof STUDY_KEYS | typeof SPECIMEN_KEYS)[number];
const NAME_KEYS: readonly Key[] = ["Project", "Specimen", "VOIs"];
const QUOTED = /"[^"]*"|“[^”]*”|‘[^’]*’|(?<![\p{L}\d])'[^']*'(?![\p{L}\d])/gu;

export interface Entry {
  readonly key: Key;
  /** The N of `_SpecN`; 0 for a key of the whole study. */
  readonly specimen: number;
  readonly value: string;
  readonly line: Line;
}

/** The text with its quoted parts blanked out, so that marks inside them aren't found. */
function unquoted(text: string): string {
  return text.replace(QUOTED, (quoted) => "_".repeat(quoted.length));
}

/** In a name, "Rat #3" and "5 % load" hold no comment. */
function withoutComment(text: string, isName: boolean): string {
  const at = unquoted(text).search(isName ? /(?<=^|[\s;])(#(?!\d)|(?<!\b\d+\s)%)/ : /[#%]/);
  return at < 0 ? text : text.slice(0, at);
}

function identify(word: string): Pick<Entry, "key" | "specimen"> | undefined {
  const [, stem, number] = /^(.*?)(?:_spec0*([1-9]\d{0,5}))?$/i.exec(word) as RegExpExecArray;
  const find = (keys: readonly Key[]) => keys.find((key) => key.toLowerCase() === stem.toLowerCase());
  const study = number === undefined ? find(STUDY_KEYS) : undefined;
  if (study) return { key: study, specimen: 0 };
  const key = find(SPECIMEN_KEYS);
  return key && { key, specimen: Number(number ?? 1) };
}

export function keyName({ key, specimen }: Pick<Entry, "key" | "specimen">): string {
  return specimen === 0 ? key : `${key}_Spec${specimen}`;
}

function nearestKey(word: string): string {
  const specimen = Number(/\d{1,6}$/.exec(word)?.[0] ?? 1);
  return suggestion(word, [...STUDY_KEYS, ...SPECIMEN_KEYS.map((key) => keyName({ key, specimen }))]);
}

export function readEntries(text: string, name: string): Entry[] {
  const entries: (Entry & { readonly mark: string })[] = [];
  for (const line of numberedLines(text)) {
    if (/^["\s]*[#%]|^\/\/|^\[.*\]$/.test(line.text) || !/[\p{L}\d]/u.test(line.text)) continue;
    const [, word, mark, rest] = /^["']?([^\s=:,;|"']*)["']?\s*([=:,;|]?)(.*)$/s.exec(line.text) as RegExpExecArray;
    const known = identify(word);
    if (known === undefined) {
      const nearest = nearestKey(word);
      // Lines above the first key may be a title.
      if (entries.length === 0 && (mark !== "=" || /^sep=/i.test(line.text)) && nearest === "") continue;
      const keys = [...STUDY_KEYS, ...SPECIMEN_KEYS.map((key) => `${key}_Spec1`)].join(", ");
      throw lineError(
        name,
        line,
        `"${word.slice(0, 60)}" is not a key`,
        `${nearest}The keys are ${keys}; start a comment with #.`,
      );
    }
    const value = withoutComment(rest, NAME_KEYS.includes(known.key))
      .replace(/[\s,;|]+$/, "")
      .trim();
    const earlier = entries.find((entry) => keyName(entry) === keyName(known));
    // A title such as "Project settings" looks like a key until the real one comes.
    if (earlier === entries[0] && earlier?.key === "Project" && earlier.mark === "" && mark !== "") entries.shift();
    else if (earlier)
      throw lineError(
        name,
        line,
        `${keyName(known)} was already given on line ${earlier.line.number}`,
        "Keep one of the two.",
      );
    entries.push({ ...known, value, line, mark });
  }
  return entries.filter((entry) => entry.value !== "");
}

function withoutBrackets(text: string): string {
  return /^(\[.*\]|\{.*\}|\([^()]*\))$/s.test(text) ? text.slice(1, -1).trim() : text;
}

/** One value, without brackets or quotes around it. */
export function single(value: string): string {
  const text = withoutBrackets(value.trim());
  return text.match(QUOTED)?.[0] === text ? text.slice(1, -1).trim() : text;
}

/** A list of names. Spaces split it only if nothing else does, and never within quotes. */
export function names(value: string): string[] {
  const whole = single(value);
  const text = /[,;]/.test(whole) ? whole : withoutBrackets(value);
  const marks = unquoted(text);
  const pieces = marks.matchAll(/[,;\t]/.test(marks) ? /[^,;\t]+/g : /\S+/g);
  return [...pieces].map(({ index, 0: piece }) => single(text.slice(index, index + piece.length))).filter(Boolean);
}

/** A list of numbers, as they were typed. */
export function numbers(value: string): string[] {
  return value.split(/[\s,;"'“”‘’[\]{}()]+/).filter(Boolean);
}
