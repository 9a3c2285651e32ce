// Flags that commands of any area use, and the reading of their values.
import { VoxwarpError } from "../../host-common/errors.js";
import { parseDecimal } from "../../host-common/text/decode.js";
import type { Vector3 } from "../../host-common/volume.js";

export const TEXT = { type: "string", requiresArg: true } as const;
export const OUTPUT = {
  output: { ...TEXT, alias: "o", demandOption: true, describe: "File to write, in the format that its name ends in" },
} as const;
export const JSON_FLAG = { json: { type: "boolean", describe: "Print the figures as JSON" } } as const;

export const FILE_OPTIONS_HELP = `In every command, a volume's path may end in @ and options, with commas between them:
  series=N                 one of several series in a folder
  spacing=MM or XxYxZ      the voxel size, where the header lacks it or is wrong
  vectors=lps|ras          the axes that a field's vectors are stored in
  size=XxYxZ,type=TYPE     raw voxels; also endian=big, offset=BYTES, components=N, frames=N`;

export function numberFlag(flag: string, text: string | undefined): number | undefined {
  const value = text === undefined ? undefined : parseDecimal(text.trim());
  if (!Number.isNaN(value)) return value;
  throw new VoxwarpError("settings", flag, `"${text}" is not a number`, "Write it like 0.5 or -1.");
}

/** One number for every axis, or three like 64x64x32 or 1,1,2.5. */
export function axesFlag(flag: string, text: string | undefined): number | Vector3 | undefined {
  if (text === undefined) return undefined;
  const values = text
    .trim()
    .split(/\s*[x, ]\s*/i)
    .map(parseDecimal);
  if (!values.some(Number.isNaN) && values.length === 1) return values[0];
  if (!values.some(Number.isNaN) && values.length === 3) return [values[0], values[1], values[2]];
  throw new VoxwarpError("settings", flag, `"${text}" is neither one number nor three`, "Write it like 2 or 2,2,4.");
}

/** Numbers with commas between them. */
export function listFlag(flag: string, text: string | undefined, count?: number): number[] | undefined {
  const values = text
    ?.trim()
    .split(/\s*[, ]\s*/)
    .map(parseDecimal);
  if (values === undefined || (!values.some(Number.isNaN) && values.length === (count ?? values.length))) return values;
  const example = Array.from({ length: count ?? 3 }, (_, i) => 10 * (i + 1)).join(",");
  throw new VoxwarpError(
    "settings",
    flag,
    `"${text}" is not a list of ${count ?? "some"} numbers`,
    `Write it like ${example}.`,
  );
}
