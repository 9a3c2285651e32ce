// Options that ride on a path, so that every command takes them for any input: "scan.raw@size=64x64x32,type=uint16".
import { VoxwarpError } from "../errors.js";
import { parseDecimal } from "../text/decode.js";
import { suggestion } from "../text/nearest.js";
import { VOXEL_ARRAYS } from "../volume.js";
import type { FileOptions } from "./io/reading.js";

interface Rule {
  readonly expected: string;
  parse(text: string): unknown;
  accepts(value: unknown): boolean;
}

function oneOf(...words: string[]): Rule {
  return {
    expected: `one of ${words.join(", ")}`,
    parse: (text) => text.toLowerCase(),
    accepts: (value) => words.includes(value as string),
  };
}

function wholeFrom(least: number): Rule {
  return {
    expected: `a whole number from ${least}`,
    parse: parseDecimal,
    accepts: (value) => Number.isSafeInteger(value) && (value as number) >= least,
  };
}

function three(expected: string, accepts: (value: number) => boolean): Rule {
  return {
    expected,
    parse(text): number[] {
      const values = text.split(/x/i).map(parseDecimal);
      return values.length === 1 ? [values[0], values[0], values[0]] : values;
    },
    accepts: (value) => Array.isArray(value) && value.length === 3 && value.every((one) => one > 0 && accepts(one)),
  };
}

const RULES: Readonly<Record<keyof FileOptions, Rule>> = {
  series: { expected: "a number, UID or description", parse: (text) => text, accepts: (value) => value !== "" },
  spacing: three("millimetres, like 0.039 or 0.5x0.5x2", Number.isFinite),
  vectors: oneOf("lps", "ras"),
  size: three("voxels, like 512x512x300", Number.isInteger),
  type: oneOf(...Object.keys(VOXEL_ARRAYS)),
  components: wholeFrom(1),
  frames: wholeFrom(1),
  endian: oneOf("little", "big"),
  offset: wholeFrom(0),
};
const KEYS = Object.keys(RULES) as (keyof FileOptions)[];

export function checkFileOptions(name: string, options: FileOptions): void {
  for (const key of KEYS) {
    if (options[key] === undefined || RULES[key].accepts(options[key])) continue;
    throw new VoxwarpError("settings", name, `its "${key}" option is not valid`, `Give ${RULES[key].expected}.`);
  }
}

/** Splits "PATH@key=value,key=value". Call it only when no file has the whole text as its name. */
export function splitFileOptions(text: string): { path: string; options: FileOptions } {
  const match = /^(.+)@([a-z]+=[^@]*)$/is.exec(text);
  if (match === null) return { path: text, options: {} };
  const options: Record<string, unknown> = {};
  for (const pair of match[2].split(/,(?=\s*[a-z]+=)/i)) {
    const key = pair.slice(0, pair.indexOf("=")).trim().toLowerCase() as keyof FileOptions;
    if (!KEYS.includes(key)) {
      const remedy = `${suggestion(key, KEYS)}The options are ${KEYS.join(", ")}.`;
      throw new VoxwarpError("settings", text, `there is no such file, and "${key}" is not a file option`, remedy);
    }
    options[key] = RULES[key].parse(pair.slice(pair.indexOf("=") + 1).trim());
  }
  return { path: match[1], options };
}
