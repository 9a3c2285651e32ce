// Runs the stages in the core.
import {
  BlockMatchFailure,
  BlockMatchNote,
  BlockMatchOutput,
  BlockMatchPhase,
  BlockMatchSlot,
  DebugVolume,
  Side,
  StageSlot,
} from "../../../assembly/blockmatch/contract.js";
import { Failure, JobKind } from "../../../assembly/runtime/contract.js";
import { type Engine, outOfMemory } from "../../engine/engine.js";
import { Collector, type Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import type { VolumeData } from "../../memory-volume.js";
import { tidy } from "../../rounding.js";
import type { Geometry, Vector3, Volume } from "../../volume.js";
import { resized, type StagePlan } from "./schedule.js";
import type { Settings } from "./settings.js";
import type { Transcript } from "./transcript.js";

const DEBUG_VOLUMES = { cf: DebugVolume.Cost, cnvar: DebugVolume.NeighbourVariance, cmvar: DebugVolume.MatchVariance };
const TRUNCATION = 0.4;
const MIN_CHANGE = 0.002;

export interface DebugRequest {
  /** From 0. */
  readonly stage: number;
  readonly kind: keyof typeof DEBUG_VOLUMES;
}

export interface Match {
  /** On a coarse grid over the template, in LPS millimetres: data(x + field(x)) = template(x). */
  readonly field: VolumeData;
  /** On a coarse grid over the data: template(y + inverseField(y)) = data(y). */
  readonly inverseField: VolumeData;
  /** How far from its start a point of the template ends after the field and then its inverse. */
  readonly roundTrip: { readonly meanVoxels: number; readonly maxVoxels: number };
}

export function debugRequests(settings: Settings, stages: readonly StagePlan[]): DebugRequest[] {
  const kinds = Object.keys(DEBUG_VOLUMES) as DebugRequest["kind"][];
  return stages.flatMap((_, stage) =>
    kinds.filter((kind) => settings.number(`dump_${kind}`, stage)).map((kind) => ({ stage, kind })),
  );
}

function settingsRecord(settings: Settings, stages: readonly StagePlan[]): Float64Array {
  const record = new Float64Array(BlockMatchSlot.FirstStage + stages.length * StageSlot.Count);
  const dumped = debugRequests(settings, stages).map(({ stage }) => stage);
  record[BlockMatchSlot.Stages] = stages.length;
  record[BlockMatchSlot.Reconcile] = settings.number("no_reconcile") ? 0 : 1;
  record[BlockMatchSlot.Truncation] = settings.number("gamma_d") ?? TRUNCATION;
  record[BlockMatchSlot.MinChange] = settings.number("min_rel_change") ?? MIN_CHANGE;
  stages.forEach((stage, index) => {
    const slots = record.subarray(BlockMatchSlot.FirstStage + index * StageSlot.Count);
    slots[StageSlot.Method] = stage.method;
    slots[StageSlot.Auto] = Number(stage.auto);
    slots[StageSlot.Alpha] = stage.alpha;
    slots[StageSlot.Fwhm] = stage.fwhm;
    slots[StageSlot.Search] = stage.search;
    slots[StageSlot.Repeat] = stage.repeat;
    slots[StageSlot.Dump] = Number(dumped.includes(index));
    slots.set([...stage.template.resolution, ...stage.data.resolution], StageSlot.Resolution);
    slots.set([...stage.template.segments, ...stage.data.segments], StageSlot.Segments);
  });
  return record;
}

function explain(volumes: readonly Volume[], code: number, values: readonly number[]): VoxwarpError | undefined {
  const [first, value] = values;
  const about = (side: number, problem: string, remedy: string) =>
    new VoxwarpError("input", volumes[side].name, problem, remedy);
  switch (code) {
    case Failure.OutOfMemory:
      return outOfMemory(values, "lower search or resx, resy and resz, use larger segments, or crop the volumes");
    case BlockMatchFailure.NotFinite:
      return about(first, "it has NaN or infinite values", "Replace them by the background's value.");
    case BlockMatchFailure.Constant:
      return about(first, `it is ${tidy(value, 7)} everywhere, so nothing can be matched`, "Check the file's name.");
    case BlockMatchFailure.NoOverlap:
      return about(
        Side.Data,
        `it doesn't overlap the template in stage ${first + 1}`,
        'Compare their spacings and directions with "voxwarp info".',
      );
    case BlockMatchFailure.Overflow:
      return about(
        Side.Data,
        "its grey levels are far beyond the template's",
        "Use method 5, which ignores their scale.",
      );
    default:
      return undefined;
  }
}

function gathered(collector: Collector, grid: Geometry, size: Vector3, components: number): VolumeData {
  return { ...resized(grid, size), components, data: new Float32Array(collector.buffer()) };
}

/** `volumes` are the template and the data. The debug volumes come in the order of `debugRequests`. */
export async function matchBlocks(
  engine: Engine,
  volumes: readonly [Volume, Volume],
  settings: Settings,
  stages: readonly StagePlan[],
  transcript: Transcript,
  monitor: Monitor,
): Promise<Match & { readonly debug: readonly VolumeData[] }> {
  const [template, data] = volumes;
  const [forward, inverse] = [new Collector(), new Collector()];
  const debug = debugRequests(settings, stages).map((request) => ({ ...request, collector: new Collector() }));
  let finished: readonly number[] = [];
  await engine.run(
    {
      kind: JobKind.BlockMatch,
      settings: settingsRecord(settings, stages),
      inputs: volumes,
      outputs: Object.fromEntries([
        [BlockMatchOutput.Field + Side.Template, forward],
        [BlockMatchOutput.Field + Side.Data, inverse],
        ...debug.map(({ stage, kind, collector }) => [
          BlockMatchOutput.Debug + 3 * stage + DEBUG_VOLUMES[kind],
          collector,
        ]),
      ]),
      stages: {
        [BlockMatchPhase.Reading]: "reading",
        [BlockMatchPhase.Inverting]: "inverting",
        ...Object.fromEntries(stages.map((_, i) => [BlockMatchPhase.Stage + i, `stage ${i + 1} of ${stages.length}`])),
      },
      onNote(code, values): void {
        if (code === BlockMatchNote.Centred) transcript.centred(values.slice(0, 3));
        else if (code === BlockMatchNote.Started) transcript.started(stages, values[0], values[1]);
        else if (code === BlockMatchNote.Repeat) transcript.repeated(values);
        else finished = values;
      },
      explain: (code, values) => explain(volumes, code, values),
    },
    monitor,
  );
  const [nx, ny, nz, meanVoxels, maxVoxels] = finished;
  return {
    field: gathered(forward, template, stages[stages.length - 1].template.segments, 3),
    inverseField: gathered(inverse, data, [nx, ny, nz], 3),
    roundTrip: { meanVoxels, maxVoxels },
    debug: debug.map(({ stage, collector }) => gathered(collector, template, stages[stage].template.segments, 1)),
  };
}
