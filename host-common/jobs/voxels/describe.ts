import { VoxelsOperation } from "../../../assembly/image/voxels/contract.js";
import { JobKind } from "../../../assembly/runtime/contract.js";
import type { Engine } from "../../engine/engine.js";
import type { Monitor } from "../../engine/job.js";
import type { VectorUnit, Volume, VolumeInfo } from "../../volume.js";

/** Of the finite values before any rescale, over all components and frames. */
export interface StoredValues {
  /** Null if no value is finite. */
  readonly min: number | null;
  readonly max: number | null;
  readonly sum: number;
  /** How many values are NaN or infinite, if any are. */
  readonly notFinite?: number;
}

export interface VolumeDescription extends VolumeInfo {
  /** Such as "dicom" or "nrrd". Absent for voxels in memory. */
  readonly format?: string;
  /** The unit that a field's header states for its stored vectors. `rescale` turns them into millimetres. */
  readonly vectorUnit?: VectorUnit;
  readonly stored: StoredValues;
}

export async function storedValues(engine: Engine, volume: Volume, monitor: Monitor): Promise<StoredValues> {
  let figures: readonly number[] = [];
  await engine.run(
    {
      kind: JobKind.Voxels,
      settings: [VoxelsOperation.Statistics],
      inputs: [volume],
      stages: ["surveying the values"],
      onNote(_, values): void {
        figures = values;
      },
    },
    monitor,
  );
  const [min, max, sum, notFinite] = figures;
  return { min: min <= max ? min : null, max: min <= max ? max : null, sum, ...(notFinite > 0 && { notFinite }) };
}

export async function describe(engine: Engine, volume: Volume, monitor: Monitor): Promise<VolumeDescription> {
  const { format, size, frames, components, type, spacing, origin, direction, rescale, vectorUnit } = volume;
  const stored = await storedValues(engine, volume, monitor);
  return { format, size, frames, components, type, spacing, origin, direction, rescale, vectorUnit, stored };
}
