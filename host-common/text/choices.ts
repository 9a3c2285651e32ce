import { VoxwarpError } from "../errors.js";
import { suggestion } from "./nearest.js";

function plain(word: string): string {
  return String(word).toLowerCase().replace(/[-_ ]/g, "");
}

/** The entry that `word` names, whatever its case and hyphens. */
export function choose<T>(
  option: string,
  word: string,
  entries: Readonly<Record<string, T>>,
  aliases: Readonly<Record<string, T>> = {},
): T {
  const found = Object.entries({ ...entries, ...aliases }).find(([name]) => plain(name) === plain(word));
  if (found !== undefined) return found[1];
  const names = Object.keys(entries);
  const remedy = `${suggestion(String(word), names)}Choose from ${names.join(", ")}.`;
  throw new VoxwarpError("settings", option, `"${word}" is not one of its values`, remedy);
}

export function requireSetting(valid: boolean, option: string, value: unknown, wanted: string): void {
  if (!valid) throw new VoxwarpError("settings", option, `${String(value)} can't be used`, `Give ${wanted}.`);
}
