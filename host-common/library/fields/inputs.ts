import type { RunOptions } from "../../engine/job.js";
import type { FieldPlan } from "../../jobs/fields/field-job.js";
import type { FieldOptions } from "../../jobs/fields/field-volume.js";
import type { NamedGrid } from "../../jobs/fields/grids.js";
import type { Geometry, Volume } from "../../volume.js";
import { withEngine } from "../engine.js";
import { createVolume } from "../volumes/create.js";
import { withOutputs } from "../volumes/files.js";
import { openVolume, type VolumeInput } from "../volumes/open.js";
import { openField } from "./open-field.js";

export type FieldRunOptions = FieldOptions & RunOptions;

/** Opens a call's inputs, which are closed when it ends. */
export interface Inputs {
  volume(input: VolumeInput): Promise<Volume>;
  field(input: VolumeInput, grid?: NamedGrid, affineGrid?: Geometry): Promise<Volume>;
}

export async function withInputs<T>(options: FieldRunOptions, use: (open: Inputs) => Promise<T>): Promise<T> {
  const opened: Volume[] = [];
  const kept = (volume: Volume): Volume => opened[opened.push(volume) - 1];
  try {
    return await use({
      volume: (input) => openVolume(input, options).then(kept),
      field: (input, grid, affineGrid) => openField(input, options, grid, affineGrid).then(kept),
    });
  } finally {
    for (const volume of opened) await volume.close();
  }
}

/** Opens the inputs, makes the plan and runs it. Without a path, the resulting volume is dropped. */
export function produce<Report>(
  path: string | undefined,
  options: FieldRunOptions,
  make: (open: Inputs) => Promise<FieldPlan<Report>>,
): Promise<Report> {
  return withInputs(options, async (open) => {
    const plan = await make(open);
    const output = path === undefined ? undefined : await createVolume(path, plan.info, options);
    return withOutputs([output], () =>
      withEngine(options, (engine) => plan.run(engine, output, options), undefined, plan.usefulThreads),
    );
  });
}
