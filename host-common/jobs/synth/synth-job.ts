// One run of JobKind.Synth, and what its failures mean.
import { Failure, JobKind } from "../../../assembly/runtime/contract.js";
import { type Operation, SynthFailure, SynthInput, SynthNote } from "../../../assembly/synth/contract.js";
import { type Engine, outOfMemory } from "../../engine/engine.js";
import type { Job, Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { tidy } from "../../rounding.js";
import type { ByteSink, Geometry, Volume, VolumeInfo } from "../../volume.js";
import { requireScalar } from "../fields/algebra.js";
import type { FieldPlan } from "../fields/field-job.js";
import { geometryOf, requireSameGrid } from "../fields/grids.js";

export interface SynthJob {
  readonly operation: Operation;
  readonly stage: string;
  /** Those after the operation. */
  readonly settings?: readonly number[];
  /** In the order of SynthInput. */
  readonly inputs: readonly (Volume | undefined)[];
  readonly onNote?: Job["onNote"];
}

const MASK_IT = 'Where they lie outside the mask, "voxwarp draw mask --jacobian" sets them to 1.';

function valuesError(volume: Volume, [, count, index]: readonly number[], what: string, remedy: string): VoxwarpError {
  const [nx, ny] = volume.size;
  const voxel = [index % nx, Math.floor(index / nx) % ny, Math.floor(index / nx / ny)].join(", ");
  return new VoxwarpError("input", volume.name, `${count} value(s) are ${what}, the first at voxel (${voxel})`, remedy);
}

function explain({ inputs }: SynthJob, code: number, values: readonly number[]): VoxwarpError | undefined {
  const volume = inputs[values[0]] as Volume;
  const maskName = inputs[SynthInput.Mask]?.name ?? "";
  switch (code) {
    case SynthFailure.NotFinite:
      return valuesError(volume, values, "NaN or infinite", `Replace them. ${values[0] === 0 ? MASK_IT : ""}`);
    case SynthFailure.NotPositive: {
      const remedy = `A Jacobian is a ratio of volumes, so 1 is no change: "voxwarp field floor" raises them. ${MASK_IT}`;
      return valuesError(volume, values, "at or below zero", remedy);
    }
    case SynthFailure.Empty:
      return new VoxwarpError("input", volume.name, "the mask is empty: no voxel is above zero", "Check the file.");
    case SynthFailure.NoBackground: {
      const problem = "the mask covers the whole image, so nothing can take up the change in volume";
      return new VoxwarpError("input", maskName, problem, "Give a smaller mask, or don't redistribute.");
    }
    case SynthFailure.BackgroundTooSmall: {
      const problem = `to take up the change in volume, the rest would need a Jacobian of ${tidy(values[0], 3)}`;
      return new VoxwarpError("input", maskName, problem, "Give a smaller mask or change, or don't redistribute.");
    }
    default:
      return code === Failure.OutOfMemory
        ? outOfMemory(values, 'crop the input or shrink it with "voxwarp draw scale"')
        : undefined;
  }
}

/** Returns the job's figures. */
export async function runSynthJob(
  engine: Engine,
  job: SynthJob,
  sink: ByteSink | undefined,
  monitor: Monitor,
): Promise<number[]> {
  const figures: number[] = [];
  await engine.run(
    {
      kind: JobKind.Synth,
      settings: [job.operation, ...(job.settings ?? [])],
      inputs: job.inputs,
      outputs: [sink],
      stages: [job.stage],
      onNote: job.onNote ?? ((code, values) => code === SynthNote.Figures && figures.push(...values.slice(0, 6))),
      explain: (code, values) => explain(job, code, values),
    },
    monitor,
  );
  return figures;
}

export function infoOn(grid: Geometry, components = 1, type: VolumeInfo["type"] = "float32"): VolumeInfo {
  return { ...geometryOf(grid), frames: 1, components, type };
}

/** The plan whose result is the job's output. */
export function planJob(job: SynthJob, info: VolumeInfo): FieldPlan {
  return {
    info,
    async run(engine, sink, monitor): Promise<void> {
      await runSynthJob(engine, job, sink, monitor);
    },
  };
}

export function requireOneStep(volume: Volume): Volume {
  if (volume.frames === 1) return volume;
  const problem = `it has ${volume.frames} time steps, and only a single volume can be used here`;
  throw new VoxwarpError("input", volume.name, problem, "Save the step that you want as a file of its own.");
}

/** `role` is what messages call it, with its article: "a mask". */
export function requireImage(volume: Volume, role: string): Volume {
  requireScalar(volume, role);
  return requireOneStep(volume);
}

/** A mask or a second image, if there is one. It must lie on the grid of `first`, whose geometry it then takes. */
export function companion(volume: Volume | undefined, first: Volume, role = "a mask"): Volume | undefined {
  if (volume === undefined) return undefined;
  requireSameGrid(requireImage(volume, role), first);
  return { ...volume, ...geometryOf(first) };
}
