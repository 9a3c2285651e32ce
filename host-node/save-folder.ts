// A result folder on disk. Its files are written in a hidden folder beside it, and moved in once all are whole.
import * as fs from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Monitor } from "../host-common/engine/job.js";
import { throwIfCancelled } from "../host-common/errors.js";
import { OF_ONE_RUN, type ResultFile, UNFINISHED } from "../host-common/jobs/dvc/result-file.js";
import { SUMMARY_NAME } from "../host-common/jobs/dvc/summary.js";
import { guarded, writeAll } from "./volumes/files.js";

const BREATH_MS = 50;
export const STAGING_NAME = ".voxwarp.part";

function stagingFor(folder: string): string {
  const whole = resolve(folder);
  // Inside an existing folder, which may be another disk's or the only one that can be written.
  return fs.existsSync(whole) ? join(whole, STAGING_NAME) : join(dirname(whole), `.${basename(whole)}.part`);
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
