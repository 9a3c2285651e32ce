// All the registrations of one fixed scan: each nodal spacing, and each moved scan in turn.
import { HOST } from "#host";
import type { Engine } from "../../engine/engine.js";
import type { Message, Monitor, RunOptions } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { copyVoxels } from "../../formats/create.js";
import { type AnalysisSettings, analysisSettings } from "../../jobs/dvc/analysis.js";
import { checkMemory } from "../../jobs/dvc/correlate.js";
import type { NodalMap } from "../../jobs/dvc/nodal-map.js";
import { register } from "../../jobs/dvc/registration.js";
import type { ResultFile } from "../../jobs/dvc/result-file.js";
import { checkScans, resolveVoxelSize, type Scans } from "../../jobs/dvc/scans.js";
import type { DvcSettings } from "../../jobs/dvc/settings.js";
import { type DvcSummary, portableWarnings, type Recipe, type ScanRecord, scanRecord } from "../../jobs/dvc/summary.js";
import { MAP_NAME } from "../../jobs/dvc/tables.js";
import { type ElementVolumes, elementVolumes, type SliceView, sliceViews } from "../../jobs/dvc/views.js";
import type { Vector3, Volume } from "../../volume.js";
import { inspectFolder, readMap } from "../dvc-result/folder.js";
import { withInputs } from "../fields/inputs.js";
import type { VolumeInput } from "../volumes/open.js";
import type { Exporter, ExportOptions } from "./exports.js";

export const DVC_MEMORY = "2G";
const CHECKPOINT_SECONDS = 20;

export interface DvcResult {
  /** Where its files are; undefined when no output folder was given. */
  readonly folder: string | undefined;
  /** From 1, in a load series. */
  readonly step: number;
  /** Whether the folder already held this very result, so that nothing was computed. */
  readonly reused: boolean;
  readonly summary: DvcSummary;
  /** As measured. */
  readonly map: NodalMap;
  /** Each quantity of elements.csv as a small volume, to lay over the fixed scan. Only with `overlays`. */
  readonly elements?: ElementVolumes;
  /** Across x, y and z, through the middle of the texture. Only with `overlays`. */
  readonly slices?: readonly SliceView[];
}

export interface BatchOptions extends RunOptions, Partial<AnalysisSettings>, ExportOptions {
  /** Replaces finished results, whatever they came from. */
  readonly force?: boolean;
  /** In Node, with an output folder: the seconds between checkpoints, or false for none. Default: 20. */
  readonly checkpoint?: number | false;
  /** Gives each result its `elements` and `slices`, unless it was reused. */
  readonly overlays?: boolean;
  /** Called as each registration ends. */
  readonly onResult?: (result: DvcResult) => void;
}

export interface Batch {
  readonly fixed: VolumeInput;
  readonly moved: readonly VolumeInput[];
  readonly mask?: VolumeInput;
  readonly threshold: number;
  readonly nodalSpacings: readonly number[];
  readonly iterations: readonly number[];
  readonly smoothing: string;
  readonly voxelSizeMicrons?: Vector3;
  /** The flag or key that gives the voxel size, for messages. */
  readonly voxelSizeSource: string;
  readonly output?: string;
  configuration(settings: DvcSettings): ResultFile;
}

interface Task {
  readonly scans: Scans;
  readonly recipe: Recipe;
  readonly folder: string | undefined;
  readonly label: string;
  readonly finished: DvcSummary | undefined;
}

export async function recordOf(volume: Volume, monitor: Monitor): Promise<ScanRecord> {
  const hash = await HOST.sha256();
  const onProgress: Monitor["onProgress"] = ({ fraction }) =>
    monitor.onProgress?.({ fraction, stage: `checking ${volume.name}` });
  await copyVoxels(volume, { write: hash.update }, { signal: monitor.signal, onProgress });
  return scanRecord(volume, hash.hex());
}

/** One for each nodal spacing. */
export function settingsOf(batch: Batch, voxelSizeMicrons: Vector3): DvcSettings[] {
  return batch.nodalSpacings.map((nodalSpacing, i) => ({
    nodalSpacing,
    voxelSizeMicrons,
    threshold: batch.mask === undefined ? null : batch.threshold,
    iterations: batch.iterations[i],
    smoothing: batch.smoothing,
  }));
}

/** Undefined for no checkpoints. A WASI run has no host to keep them. */
export function checkpointSeconds({ checkpoint = CHECKPOINT_SECONDS, wasi }: BatchOptions): number | undefined {
  if (checkpoint === false) return undefined;
  if (Number.isFinite(checkpoint) && checkpoint >= 0) return wasi ? undefined : checkpoint;
  throw new VoxwarpError("settings", "--checkpoint", "it is not a time", 'Give seconds, like 60, or "off".');
}

/** Checks all that can be checked before the long work, the quickest first. */
async function planTasks(
  engine: Engine,
  batch: Batch,
  steps: readonly Scans[],
  options: BatchOptions,
): Promise<Task[]> {
  const { fixed, mask } = steps[0];
  for (const scans of steps) checkScans(scans, options);
  const scanned = [fixed, ...steps.map(({ moved }) => moved)];
  const voxelSizeMicrons = resolveVoxelSize(scanned, batch.voxelSizeMicrons, batch.voxelSizeSource, options);
  const allSettings = settingsOf(batch, voxelSizeMicrons);
  for (const settings of allSettings) for (const scans of steps) await checkMemory(engine, scans, settings);

  const fixedRecord = await recordOf(fixed, options);
  const movedRecords: ScanRecord[] = [];
  for (const { moved } of steps) movedRecords.push(await recordOf(moved, options));
  const maskRecord = mask ? await recordOf(mask, options) : null;
  const tasks: Task[] = [];
  for (const settings of allSettings) {
    for (const [i, scans] of steps.entries()) {
      const earlierSteps = movedRecords.slice(0, i).map(({ sha256 }) => sha256);
      const recipe = {
        inputs: { fixed: fixedRecord, moved: movedRecords[i], mask: maskRecord },
        earlierSteps,
        settings,
        analysis: analysisSettings(options),
      };
      const names = [`NS${settings.nodalSpacing}`, ...(steps.length > 1 ? [`step${i + 1}`] : [])];
      const folder = batch.output === undefined ? undefined : HOST.join(batch.output, ...names);
      const finished = folder === undefined ? undefined : await inspectFolder(folder, recipe, options.force ?? false);
      tasks.push({ scans, recipe, folder, label: names.join(", "), finished });
    }
  }
  return tasks;
}

export function labelled(monitor: Monitor, label: string): Monitor {
  return {
    ...monitor,
    onProgress: ({ fraction, stage }) => monitor.onProgress?.({ fraction, stage: `${label}: ${stage}` }),
  };
}

async function exporterFor(
  engine: Engine,
  [task]: readonly Task[],
  options: BatchOptions,
): Promise<Exporter | undefined> {
  const { exports, mesh, meshUnits, meshFrame } = options;
  if (!exports?.length && (mesh ?? meshUnits ?? meshFrame) === undefined) return undefined;
  if (task.folder === undefined)
    throw new VoxwarpError("settings", "", "Exports are files, and there is no output folder", "Give one.");
  const { planExports } = await import("./exports.js");
  return planExports(engine, task.scans.fixed, task.recipe.settings.voxelSizeMicrons, options);
}

/** The files over a load series' steps so far, beside the steps' folders. */
async function saveSeries(folder: string, steps: readonly DvcResult[], monitor: Monitor): Promise<void> {
  const { seriesFiles } = await import("../../jobs/dvc/exports/series.js");
  await HOST.saveFolder(HOST.dirname(folder), seriesFiles(steps.map(({ summary }) => summary)), monitor);
}

export async function runBatch(engine: Engine, batch: Batch, options: BatchOptions): Promise<DvcResult[]> {
  if (batch.output !== undefined) await HOST.checkWritableFolder(batch.output);
  const seconds = checkpointSeconds(options);
  const notices: Message[] = [];
  function onMessage(message: Message): void {
    notices.push(message);
    options.onMessage?.(message);
  }
  return withInputs({ ...options, onMessage }, async (open) => {
    const fixed = await open.volume(batch.fixed);
    const mask = batch.mask === undefined ? undefined : await open.volume(batch.mask);
    const steps: Scans[] = [];
    for (const moved of batch.moved) steps.push({ fixed, moved: await open.volume(moved), mask });
    const results: DvcResult[] = [];
    const tasks = await planTasks(engine, batch, steps, { ...options, onMessage });
    const cautions = portableWarnings(notices, [fixed, mask, ...steps.map(({ moved }) => moved)]);
    const exporter = await exporterFor(engine, tasks, options);
    for (const { scans, recipe, folder, label, finished } of tasks) {
      const monitor = labelled(options, label);
      const step = recipe.earlierSteps.length + 1;
      let result: DvcResult;
      if (finished && folder !== undefined) {
        for (const text of finished.warnings) options.onMessage?.({ level: "warning", text });
        result = { folder, step, reused: true, summary: finished, map: await readMap(HOST.join(folder, MAP_NAME)) };
      } else {
        const previous = step > 1 ? results.at(-1)?.map : undefined;
        const configuration = batch.configuration(recipe.settings);
        const resumable = folder !== undefined && seconds !== undefined;
        const outcome = await register(
          (resumable && HOST.recovery?.withCheckpoints(engine, folder, recipe, seconds)) || engine,
          { scans, recipe, previous, configuration, program: `voxwarp ${HOST.version}`, notices, cautions },
          monitor,
        );
        if (folder !== undefined) await HOST.saveFolder(folder, outcome.files, monitor);
        const { summary, correlation, analysis } = outcome;
        result = { folder, step, reused: false, summary, map: correlation.map };
        if (options.overlays)
          result = { ...result, elements: elementVolumes(analysis, recipe), slices: sliceViews(correlation.slices) };
      }
      results.push(result);
      if (folder !== undefined) {
        HOST.recovery?.tidy(folder);
        await exporter?.(result, folder, scans, monitor);
        if (steps.length > 1) await saveSeries(folder, results.slice(-step), monitor);
      }
      options.onResult?.(result);
    }
    return results;
  });
}
