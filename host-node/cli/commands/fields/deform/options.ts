import type { FieldRunOptions } from "../../../../../host-common/library/fields/inputs.js";
import type { DeformArguments } from "../../../deform-parser.js";
import { FIELD_FLAGS, fieldOptions } from "../flags.js";

/** voxwarp's flags for reading a field, among deform's own. */
export const READING = {
  units: { names: ["--field-units"], value: "UNIT", describe: FIELD_FLAGS["field-units"].describe },
  nan: { names: ["--nan-as-zero"], describe: FIELD_FLAGS["nan-as-zero"].describe },
} as const;

export function readingOptions({ flags, values }: DeformArguments<keyof typeof READING>): FieldRunOptions {
  return fieldOptions({ ...flags, "field-units": values.units, "nan-as-zero": values.nan !== undefined });
}
