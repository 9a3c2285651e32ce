// Slices in a folder: their natural order, the numbers in their names, and the choice between several series.
import { VoxwarpError } from "../errors.js";

/** "slice2" before "slice10", whatever the letter case or the locale. */
export function inNaturalOrder(names: readonly string[]): string[] {
  const key = (name: string) => `${name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(40, "0"))}\0${name}`;
  const keyed = names.map((name) => [key(name), name]);
  return keyed.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, name]) => name);
}

export function numbersIn(name: string): number[] {
  return (name.match(/\d+/g) ?? []).map(Number);
}

/** The one number that differs between the names, if there is just one. */
function sliceNumbers(names: readonly string[]): number[] | undefined {
  const numbers = names.map(numbersIn);
  const varying = numbers[0].map((_, at) => at).filter((at) => numbers.some((own) => own[at] !== numbers[0][at]));
  const alike = numbers.every((own) => own.length === numbers[0].length);
  return alike && varying.length === 1 ? numbers.map((own) => own[varying[0]]) : undefined;
}

/** Refuses sorted slices whose numbers, by default those in their names, repeat or skip. */
export function requireUnbrokenRun(folder: string, names: readonly string[], numbers = sliceNumbers(names)): void {
  if (numbers === undefined) return;
  const steps = numbers.slice(1).map((value, k) => value - numbers[k]);
  const least = steps.reduce((a, b) => Math.min(a, b), Number.POSITIVE_INFINITY);
  const at = steps.findIndex((step) => (least === 0 ? step === 0 : step !== least));
  if (at < 0) return;
  const pair = `${names[at]} and ${names[at + 1]}`;
  throw least === 0
    ? new VoxwarpError("input", folder, `a slice is duplicated: ${pair} have the same number`, "Remove one of them.")
    : new VoxwarpError("input", folder, `a slice is missing between ${pair}`, "Copy it in, or renumber the slices.");
}

const MAX_LISTED = 40;

export interface SeriesOption {
  /** Its line in the list. */
  readonly text: string;
  /** What else, besides its place in the list, chooses it. */
  readonly names: readonly (string | undefined)[];
}

/** The only option, or the wanted one. Otherwise the error lists them all. */
export function chooseSeries<T extends SeriesOption>(
  folder: string,
  noun: string,
  options: readonly T[],
  wanted: string | number | undefined,
): T {
  const word = String(wanted).toLowerCase();
  const listed = /^\d+$/.test(word) ? options[Number(word) - 1] : undefined;
  const named = options.filter(
    ({ names }) => wanted === undefined || names.some((name) => name?.toLowerCase() === word),
  );
  if (listed !== undefined || named.length === 1) return listed ?? named[0];
  const problem =
    wanted === undefined ? `it holds ${options.length} ${noun}` : `${named.length} of its series match "${wanted}"`;
  const list = options.slice(0, MAX_LISTED).map(({ text }, at) => `  series=${at + 1}  ${text}`);
  if (options.length > MAX_LISTED) list.push(`  and ${options.length - MAX_LISTED} more`);
  throw new VoxwarpError("input", folder, problem, [`Choose one, as in ${folder}@series=1`, ...list].join("\n"));
}
