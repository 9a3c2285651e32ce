// One run of JobKind.Field, and what its failures mean.
import {
  FieldFailure,
  FieldInput,
  type FieldNote,
  type FieldOperation,
  FieldSetting,
} from "../../../assembly/field/contract.js";
import { Failure, JobKind } from "../../../assembly/runtime/contract.js";
import { type Engine, outOfMemory } from "../../engine/engine.js";
import type { Job, Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import type { ByteSink, Volume, VolumeInfo } from "../../volume.js";
import { frameOf } from "./grids.js";

export interface FieldJob {
  readonly operation: FieldOperation;
  readonly stage: string;
  readonly settings?: Readonly<Record<number, number>>;
  readonly inputs: Readonly<Record<number, Volume | undefined>>;
  /** The input that is inverted, if it is not FieldInput.Field. */
  readonly inverted?: Volume;
}

/** The values of each note, for each step that gave it. */
export class Notes {
  private readonly given: [code: number, values: readonly number[]][] = [];

  add(code: number, values: readonly number[]): void {
    this.given.push([code, values]);
  }

  values(code: FieldNote, slot: number): number[] {
    return this.given.filter(([own]) => own === code).map(([, values]) => values[slot]);
  }

  sum(code: FieldNote, slot: number): number {
    return this.values(code, slot).reduce((sum, value) => sum + value, 0);
  }

  max(code: FieldNote, slot: number): number {
    return Math.max(...this.values(code, slot));
  }
}

/** Work that is checked and ready, whose result is one volume. The host opens a sink for `info`, then calls `run`. */
export interface FieldPlan<Report = void> {
  readonly info: VolumeInfo;
  /** More threads than this would take longer to start than they save. */
  readonly usefulThreads?: number;
  run(engine: Engine, sink: ByteSink | undefined, monitor: Monitor): Promise<Report>;
}

function explain(job: FieldJob, code: number, values: readonly number[]): VoxwarpError | undefined {
  const voxel = `(${values.slice(1, 4).join(", ")})`;
  if (code === FieldFailure.NotFinite) {
    const remedy = "Repair the field, or add --nan-as-zero to read such vectors as no motion.";
    const problem = `the vector at voxel ${voxel} holds NaN or infinity`;
    return new VoxwarpError("input", job.inputs[values[0]]?.name ?? "", problem, remedy);
  }
  if (code === FieldFailure.Folded) {
    const problem = `the field folds in ${values[0]} cell(s), worst at voxel ${voxel}, so it has no inverse`;
    const remedy =
      'Register with more smoothing, or add --allow-folds for the nearest thing to one. "voxwarp field jacobian" ' +
      "shows where it folds.";
    return new VoxwarpError("input", (job.inverted ?? job.inputs[FieldInput.Field])?.name ?? "", problem, remedy);
  }
  return code === Failure.OutOfMemory
    ? outOfMemory(values, 'make the field smaller with "voxwarp field resample"')
    : undefined;
}

/** A monitor for one of several equal steps. */
export function stepMonitor(monitor: Monitor, step: number, steps: number): Monitor {
  const { onProgress } = monitor;
  if (onProgress === undefined) return monitor;
  return {
    ...monitor,
    onProgress: ({ fraction, stage }) => onProgress({ fraction: (step + fraction) / steps, stage }),
  };
}

export async function runFieldJob(
  engine: Engine,
  job: FieldJob,
  outputs: Job["outputs"],
  monitor: Monitor,
  notes = new Notes(),
): Promise<Notes> {
  const settings = Object.assign(new Float64Array(FieldSetting.Count), job.settings);
  settings[FieldSetting.Operation] = job.operation;
  await engine.run(
    {
      kind: JobKind.Field,
      settings,
      inputs: job.inputs,
      outputs,
      stages: [job.stage],
      onNote: (code, values) => notes.add(code, values),
      explain: (code, values) => explain(job, code, values),
    },
    monitor,
  );
  return notes;
}

/** The plan that runs `job` for each time step of its inputs. An input with one step serves for all. */
export function planEachStep<Report>(
  job: FieldJob,
  info: Omit<VolumeInfo, "frames">,
  report: (notes: Notes, monitor: Monitor) => Report,
): FieldPlan<Report> {
  const inputs = Object.entries(job.inputs).filter((entry): entry is [string, Volume] => entry[1] !== undefined);
  const frames = Math.max(...inputs.map(([, volume]) => volume.frames));
  for (const [, { name, frames: own }] of inputs) {
    if (own === 1 || own === frames) continue;
    const problem = `it has ${own} time steps, and another input has ${frames}`;
    throw new VoxwarpError("input", name, problem, "Give inputs with the same number of steps, or with one.");
  }
  return {
    info: { ...info, frames },
    async run(engine, sink, monitor): Promise<Report> {
      const notes = new Notes();
      for (let frame = 0; frame < frames; frame++) {
        const own = Object.fromEntries(inputs.map(([slot, volume]) => [slot, frameOf(volume, frame)]));
        await runFieldJob(engine, { ...job, inputs: own }, [sink], stepMonitor(monitor, frame, frames), notes);
      }
      return report(notes, monitor);
    },
  };
}
