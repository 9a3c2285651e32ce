// A result folder on disk. Its files are written in a hidden folder beside it, and moved in once all are whole.
import * as fs from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Monitor } from "../../host-common/engine/job.js";
import { throwIfCancelled, VoxwarpError } from "../../host-common/errors.js";
import type { NodalMap } from "../../host-common/jobs/dvc/nodal-map.js";
import { parseMap } from "../../host-common/jobs/dvc/read-map.js";
import type { ResultFile } from "../../host-common/jobs/dvc/result-file.js";
import {
  type DvcSummary,
  parseSummary,
  type Recipe,
  SUMMARY_NAME,
  sameRecipe,
} from "../../host-common/jobs/dvc/summary.js";
import { MAP_NAME, TABLE_NAMES } from "../../host-common/jobs/dvc/tables.js";
import { checkWritableFolder, guarded, readText, writeAll } from "../volumes/files.js";

/** Stands in a folder while its files are being replaced. */
const UNFINISHED = ".unfinished";
/** Files that describe one run, and so must not outlive it. */
const OF_ONE_RUN = /^cronLog-\d{8}-\d{6}\.txt$/;
const BREATH_MS = 50;

export async function readSummary(folder: string): Promise<DvcSummary> {
  const path = join(folder, SUMMARY_NAME);
  return parseSummary(await readText(path), path);
}

export async function readMap(path: string): Promise<NodalMap> {
  return parseMap(await readText(path), path);
}

/** Whether the folder holds a finished result, of ours or of BoneDVC's. */
export function holdsResult(folder: string): boolean {
  return fs.existsSync(join(folder, MAP_NAME)) && !fs.existsSync(join(folder, UNFINISHED));
}

export function wouldReplace(folder: string, difference: string): VoxwarpError {
  return new VoxwarpError(
    "output",
    folder,
    `it holds a finished result ${difference}`,
    "Give another output folder, or --force to replace it.",
  );
}

/**
 * The summary of the result in `folder`, if it is whole and was made by this recipe. Fails if the folder can't be
 * written, or if writing would replace a different result without `force`.
 */
export async function inspectFolder(folder: string, recipe: Recipe, force: boolean): Promise<DvcSummary | undefined> {
  if (!force && holdsResult(folder)) {
    const summary = await readSummary(folder).catch(() => undefined);
    if (summary === undefined) throw wouldReplace(folder, "whose settings aren't known");
    if (!sameRecipe(summary, recipe)) throw wouldReplace(folder, "from other scans or settings");
    if (TABLE_NAMES.every((name) => fs.existsSync(join(folder, name)))) return summary;
  }
  await checkWritableFolder(folder);
  return undefined;
}

function stagingFor(folder: string): string {
  const whole = resolve(folder);
  // Inside an existing folder, which may be another disk's or the only one that can be written.
  return fs.existsSync(whole) ? join(whole, ".voxwarp.part") : join(dirname(whole), `.${basename(whole)}.part`);
}

async function stage(staging: string, folder: string, files: readonly ResultFile[], monitor: Monitor): Promise<void> {
  let breathed = Date.now();
  for (const [index, file] of files.entries()) {
    const guard = <T>(call: () => T): T => guarded("output", join(folder, file.name), call);
    const fd = guard(() => fs.openSync(join(staging, file.name), "w"));
    try {
      await file.write({
        async write(bytes): Promise<void> {
          guard(() => writeAll(fd, bytes, null));
          if (Date.now() - breathed < BREATH_MS) return;
          await setImmediate();
          breathed = Date.now();
          throwIfCancelled(monitor.signal);
          monitor.onProgress?.({ fraction: index / files.length, stage: `writing ${file.name}` });
        },
      });
    } finally {
      guard(() => fs.closeSync(fd));
    }
  }
}

function moveIn(staging: string, folder: string, files: readonly ResultFile[]): void {
  if (!fs.existsSync(folder)) {
    fs.renameSync(staging, folder);
    return;
  }
  const replacesRun = files.some((file) => file.name === SUMMARY_NAME);
  if (replacesRun) fs.writeFileSync(join(folder, UNFINISHED), "");
  for (const name of replacesRun ? fs.readdirSync(folder) : [])
    if (OF_ONE_RUN.test(name)) fs.rmSync(join(folder, name));
  for (const { name } of files) fs.renameSync(join(staging, name), join(folder, name));
  if (replacesRun) fs.rmSync(join(folder, UNFINISHED));
}

/** Writes all the files or none. Other files in the folder are left alone. */
export async function saveFolder(folder: string, files: readonly ResultFile[], monitor: Monitor): Promise<void> {
  const staging = stagingFor(folder);
  const clear = () => fs.rmSync(staging, { recursive: true, force: true });
  try {
    guarded("output", folder, () => {
      clear();
      fs.mkdirSync(staging, { recursive: true });
    });
    await stage(staging, folder, files, monitor);
    guarded("output", folder, () => moveIn(staging, folder, files));
  } finally {
    if (fs.existsSync(staging)) clear();
  }
}
