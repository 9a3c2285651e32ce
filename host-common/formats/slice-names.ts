// The names of slice files: their natural order, and the numbers in them.
import { VoxwarpError } from "../errors.js";

/** "slice2" before "slice10", whatever the letter case or the locale. */
export function inNaturalOrder(names: readonly string[]): string[] {
  const key = (name: string) => `${name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(40, "0"))}\0${name}`;
  const keyed = names.map((name) => [key(name), name]);
  return keyed.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, name]) => name);
}

/** The one number that differs between the names, if there is just one. */
function sliceNumbers(names: readonly string[]): number[] | undefined {
  const numbers = names.map((name) => (name.match(/\d+/g) ?? []).map(Number));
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
