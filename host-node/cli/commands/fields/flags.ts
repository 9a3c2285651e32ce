// Flags and words that the commands on fields share.
import type { Argv } from "yargs";
import { VoxwarpError } from "../../../../host-common/errors.js";
import type { Inconsistency } from "../../../../host-common/jobs/fields/algebra.js";
import type { FieldOptions } from "../../../../host-common/jobs/fields/field-volume.js";
import type { FieldRunOptions } from "../../../../host-common/library/fields/inputs.js";
import { parseDecimal } from "../../../../host-common/text/decode.js";
import type { Vector3 } from "../../../../host-common/volume.js";
import { parser } from "../../parser.js";
import { type CommonFlags, runOptions } from "../../terminal.js";

export const TEXT = { type: "string", requiresArg: true } as const;
export const OUTPUT = {
  output: { ...TEXT, alias: "o", demandOption: true, describe: "File to write, in the format that its name ends in" },
} as const;
export const ALLOW_FOLDS = {
  "allow-folds": { type: "boolean", describe: "Go on where the field folds, with the best point found" },
} as const;

export const FIELD_FLAGS = {
  "field-units": { ...TEXT, describe: "Unit of the vectors: mm, cm, um, m or voxel (default: as marked, or mm)" },
  "nan-as-zero": { type: "boolean", describe: "Read vectors that hold NaN as no motion" },
} as const;

export interface FieldFlags extends CommonFlags {
  readonly "field-units"?: string;
  readonly "nan-as-zero"?: boolean;
}

/** As `parser`, with the flags that say how to read a field. */
export function fieldParser(name: string, args: string[], ...usage: string[]): Argv<FieldFlags> {
  return parser(name, args, ...usage).options(FIELD_FLAGS);
}

export function fieldOptions(flags: FieldFlags): FieldRunOptions {
  return {
    ...runOptions(flags),
    fieldUnits: flags["field-units"] as FieldOptions["fieldUnits"],
    nanAsZero: flags["nan-as-zero"],
  };
}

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

export function figure(value: number, digits = 6): string {
  return String(Number(value.toPrecision(digits)));
}

export function describeInconsistency(report: Inconsistency): string {
  if (report.voxels === 0) return "no voxel stays within the other grid";
  const [meanVoxels, maxVoxels, mean, max] = [
    report.meanVoxels,
    report.maxVoxels,
    report.meanMillimetres,
    report.maxMillimetres,
  ].map((value) => figure(value, 3));
  const left = report.outside > 0 ? `; ${report.outside} more end beyond the other grid` : "";
  return `mean ${meanVoxels}, max ${maxVoxels} voxel (${mean}, ${max} mm) over ${report.voxels} voxels${left}`;
}
