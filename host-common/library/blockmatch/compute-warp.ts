import { HOST } from "#host";
import { describeSpacing } from "../../axes.js";
import type { Monitor, RunOptions } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import type { ChatLevel, KeywordOf } from "../../jobs/blockmatch/keywords.js";
import { type Match, matchBlocks } from "../../jobs/blockmatch/match.js";
import { readOptions, readOverrides } from "../../jobs/blockmatch/options-file.js";
import { planStages, type StagePlan } from "../../jobs/blockmatch/schedule.js";
import { Settings } from "../../jobs/blockmatch/settings.js";
import { type Repeat, Transcript } from "../../jobs/blockmatch/transcript.js";
import { requireScalar } from "../../jobs/fields/algebra.js";
import { placedLike, statesSpacing } from "../../jobs/fields/grids.js";
import { tidy } from "../../rounding.js";
import { type Volume, voxelCount } from "../../volume.js";
import { withEngine } from "../engine.js";
import { type Inputs, withInputs } from "../fields/inputs.js";
import { readText, writeFileAtomic } from "../volumes/files.js";
import type { VolumeInput } from "../volumes/open.js";
import { inputOf, pathOf, requireOwnFiles } from "./names.js";
import { Results } from "./results.js";

type Value = number | boolean;
type ListKeyword = KeywordOf<{ list: true }>;

/** The keywords of an options file. A list has one value a stage. */
export type ComputeWarpSettings = Readonly<
  Partial<
    Record<"templatefile" | "datafile", VolumeInput> &
      Record<Exclude<KeywordOf<{ type: "name" }>, "templatefile" | "datafile">, string> &
      Record<ListKeyword, Value | readonly Value[]> &
      Record<Exclude<KeywordOf<{ type: "whole" | "real" }>, ListKeyword>, Value> & { sig_level: ChatLevel }
  >
>;

export interface ComputeWarpOptions extends RunOptions {
  /** Assignments as on the command line, like "method=3". They replace what the settings give. */
  readonly overrides?: readonly string[];
}

export interface ComputeWarpResult extends Match {
  readonly stages: readonly StagePlan[];
  /** The rows of the convergence dump. */
  readonly repeats: readonly Repeat[];
  /** The paths of the volumes that were written. */
  readonly written: readonly string[];
}

/** The files that are not volumes. */
interface Texts {
  readonly optionsFile?: string;
  readonly paths: readonly string[];
  /** Whether they are known to replace no input and no result. */
  cleared: boolean;
}

function checkVolume(volume: Volume, role: string): void {
  requireScalar(volume, role);
  const refuse = (problem: string, remedy: string): never => {
    throw new VoxwarpError("input", volume.name, problem, remedy);
  };
  if (volume.frames > 1) refuse(`it is a series of ${volume.frames} volumes`, `Save one of them to be ${role}.`);
  if (voxelCount(volume.size) === 1) refuse("it is a single voxel", "Give a volume or a slice.");
}

async function openPair(open: Inputs, settings: Settings, monitor: Monitor): Promise<[Volume, Volume]> {
  const inputs = [inputOf(settings, "templatefile"), inputOf(settings, "datafile")];
  const template = await open.volume(inputs[0]);
  const data = await open.volume(inputs[1]);
  checkVolume(template, "the template");
  checkVolume(data, "the data");
  if (template.size.includes(1) !== data.size.includes(1)) {
    const problem = `of it (${data.size.join(" x ")}) and the template (${template.size.join(" x ")}), only one is flat`;
    throw new VoxwarpError("input", data.name, problem, "Give two volumes, or two slices.");
  }
  if (!statesSpacing(template) && !statesSpacing(data)) {
    const remedy = 'State the voxel size by adding @spacing=MM to their names, here and for "voxwarp warp".';
    monitor.onMessage?.({ level: "warning", text: `Neither volume states its spacing, so 1 mm is assumed. ${remedy}` });
  }
  return [placedLike(template, data, monitor), placedLike(data, template, monitor)];
}

async function run(settings: Settings, texts: Texts, transcript: Transcript, options: RunOptions) {
  return withInputs(options, async (open): Promise<ComputeWarpResult> => {
    const volumes = await openPair(open, settings, options);
    const stages = planStages(settings, ...volumes);
    const results = new Results(settings, stages, ...volumes, options);
    const outputs = [...results.paths, ...texts.paths];
    if (outputs.length === 0 && texts.optionsFile !== undefined) {
      const remedy = "Name at least one of outfile_field, outfile_inv_field and outfile_warped.";
      throw new VoxwarpError("settings", "", "No result is asked for", remedy);
    }
    requireOwnFiles([...volumes.map(({ name }) => name), ...(texts.optionsFile ? [texts.optionsFile] : [])], outputs);
    for (const path of texts.paths) await HOST.checkWritable(path);
    texts.cleared = true;
    await results.check();
    for (const { name, size, spacing } of volumes) {
      transcript.say("info", `${name}: ${size.join(" x ")} voxels, ${describeSpacing(spacing)}`);
    }
    return withEngine(options, async (engine) => {
      const match = await matchBlocks(engine, volumes, settings, stages, transcript, options);
      await results.write(engine, match);
      const { field, inverseField, roundTrip } = match;
      const [mean, most] = [roundTrip.meanVoxels, roundTrip.maxVoxels].map((length) => tidy(length, 3));
      transcript.say("std", `Forward then inverse misses by ${mean} voxels on average, and by ${most} at most.`);
      for (const path of results.paths) transcript.say("std", `Wrote ${path}`);
      return { field, inverseField, roundTrip, stages, repeats: transcript.repeats, written: results.paths };
    });
  });
}

/**
 * Finds an invertible warp of one volume, the data, to another, the template, by block matching.
 * `source` is the keywords and their values, or the path of an options file, or "-" for none.
 */
export async function computeWarp(
  source: ComputeWarpSettings | string,
  options: ComputeWarpOptions = {},
): Promise<ComputeWarpResult> {
  const settings = new Settings();
  const optionsFile = typeof source === "string" ? source : undefined;
  const warnings = optionsFile && source !== "-" ? readOptions(settings, await readText(optionsFile), optionsFile) : [];
  if (optionsFile === undefined) {
    for (const [name, value] of Object.entries(source ?? {})) if (value !== undefined) settings.set(name, value, "");
  }
  readOverrides(settings, options.overrides ?? []);
  const transcript = new Transcript(settings.level, options);
  for (const text of warnings) transcript.onMessage({ level: "warning", text });
  for (const line of settings.describe()) transcript.say("debug", line);
  const [log, dump] = [pathOf(settings, "logfile"), pathOf(settings, "dumpfile")];
  const texts = { optionsFile, paths: [log, dump].filter((path) => path !== undefined), cleared: false };
  const saveTexts = async (): Promise<void> => {
    if (log !== undefined) await writeFileAtomic(log, transcript.log);
    if (dump !== undefined) await writeFileAtomic(dump, transcript.dump);
  };
  const result = await run(settings, texts, transcript, { ...options, onMessage: transcript.onMessage }).catch(
    async (error: unknown) => {
      transcript.record(`ERROR: ${error instanceof Error ? error.message : String(error)}`);
      // Trouble with the log must not hide what stopped the run.
      if (texts.cleared) await saveTexts().catch(() => {});
      throw error;
    },
  );
  await saveTexts();
  return result;
}
