import type { Monitor } from "../../host-common/engine/job.js";
import { type FieldOptions, toField } from "../../host-common/jobs/fields/field-volume.js";
import type { NamedGrid } from "../../host-common/jobs/fields/grids.js";
import type { Geometry, Volume } from "../../host-common/volume.js";
import { openDvcField } from "../dvc/result-field.js";
import { openVolume, type VolumeInput } from "../volumes/open.js";

/**
 * Opens anything that holds a displacement field, as three components in LPS millimetres. Close it when done.
 * `grid` is where the field will be used, for an input that has no grid or no spacing of its own.
 * A rigid REG object takes `affineGrid`, which has to cover every point at which it will be sampled.
 */
export async function openField(
  input: VolumeInput,
  options: FieldOptions & Monitor = {},
  grid?: NamedGrid,
  affineGrid: Geometry | undefined = grid,
): Promise<Volume> {
  const result = typeof input === "string" ? await openDvcField(input) : undefined;
  const volume = result ?? (await openVolume(input, { ...options, asField: true, grid: affineGrid }));
  try {
    return toField(volume, options, grid);
  } catch (error) {
    await volume.close();
    throw error;
  }
}
