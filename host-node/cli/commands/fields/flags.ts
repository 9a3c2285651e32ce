// Flags and words that the commands on fields share.

import type { Argv } from "yargs";
import type { Inconsistency } from "../../../../host-common/jobs/fields/algebra.js";
import type { FieldOptions } from "../../../../host-common/jobs/fields/field-volume.js";
import type { FieldRunOptions } from "../../../../host-common/library/fields/inputs.js";
import { figure } from "../../figures.js";
import { TEXT } from "../../flags.js";
import { parser } from "../../parser.js";
import { type CommonFlags, runOptions } from "../../terminal.js";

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
