import { type Line, lineError, parseDecimal } from "./decode.js";

/** The items of a row, split at spaces or semicolons. Commas split too, unless they can be decimal commas. */
function splitRow(text: string, count: number): string[] {
  const bare = text.replace(/["'()[\]]/g, " ");
  const words = bare.split(/[\s;]+/).filter((word) => word !== "");
  const decimalCommas = words.length === count && words.every((word) => /^[^.,]+(,\d[^.,]*)?$/.test(word));
  return decimalCommas ? words.map((word) => word.replace(",", ".")) : (bare.match(/[^\s,;]+/g) ?? []);
}

/** Exactly `count` numbers from `text`, which is all or part of `line`. */
export function parseRow(name: string, line: Line, text: string, count: number, what: string): number[] {
  const bracketed = /\(\s*[\d.]+(,\d+)?\s*\)/.exec(text)?.[0];
  if (bracketed)
    throw lineError(name, line, `"${bracketed}" may be negative`, "Write it with or without a minus sign.");
  const words = splitRow(text, count);
  const values = words.map(parseDecimal);
  const bad = values.findIndex(Number.isNaN);
  if (bad < 0 && values.length === count) return values;
  const problem = bad < 0 ? `it has ${values.length} number(s)` : `"${words[bad].slice(0, 40)}" is not a number`;
  throw lineError(name, line, problem, `Give ${what} as ${count} number(s), like -12.5, with spaces between.`);
}
