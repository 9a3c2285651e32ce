import { HOST } from "#host";
import type { Monitor } from "../../engine/job.js";
import { type FieldOptions, toField } from "../../jobs/fields/field-volume.js";
import { type NamedGrid, requireSameGrid } from "../../jobs/fields/grids.js";
import type { Geometry, Volume } from "../../volume.js";
import { openDvcField } from "../dvc-result/field.js";
import { openVolume, type VolumeInput } from "../volumes/open.js";

/** A DVC result of several moved scans, whose steps share a lattice, as one field with time steps. */
async function openDvcSteps(folder: string): Promise<Volume | undefined> {
  const steps: Volume[] = [];
  for (;;) {
    const step = await openDvcField(HOST.join(folder, `step${steps.length + 1}`));
    if (step === undefined) break;
    requireSameGrid(step, steps[0] ?? step);
    steps.push(step);
  }
  if (steps.length === 0) return undefined;
  return {
    ...steps[0],
    name: folder,
    frames: steps.length,
    read: (box, frame, into) => steps[frame].read(box, 0, into),
  };
}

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
  const result = typeof input === "string" ? ((await openDvcField(input)) ?? (await openDvcSteps(input))) : undefined;
  const volume = result ?? (await openVolume(input, { ...options, asField: true, grid: affineGrid }));
  try {
    return toField(volume, options, grid);
  } catch (error) {
    await volume.close();
    throw error;
  }
}
