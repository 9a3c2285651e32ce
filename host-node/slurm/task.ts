import { rmSync } from "node:fs";
import { join } from "node:path";
import { HOST } from "#host";
import { VoxwarpError } from "../../host-common/errors.js";
import { CONFIGURATION_NAME } from "../../host-common/jobs/dvc/configuration.js";
import type { ResultFile } from "../../host-common/jobs/dvc/result-file.js";
import { type BatchOptions, runBatch } from "../../host-common/library/dvc/batch.js";
import { withEngine } from "../../host-common/library/engine.js";
import { writeFileAtomic } from "../../host-common/library/volumes/files.js";
import { type Outcome, outcomePath, placeName, readPlan } from "./plan.js";

/** Runs one task of the submission in `folder`, and records how it ended. */
export async function runTask(folder: string, number: number, given: BatchOptions): Promise<void> {
  const plan = await readPlan(folder);
  const task = plan.tasks[number];
  if (task === undefined)
    throw new VoxwarpError("settings", folder, "it has no such task", `Give 0 to ${plan.tasks.length - 1}.`);
  given.onMessage?.({ level: "info", text: `Task ${number}: ${placeName(task)}` });
  const path = outcomePath(folder, number);
  const record = (outcome: Outcome) => writeFileAtomic(path, JSON.stringify(outcome));
  rmSync(path, { force: true });
  try {
    const bytes = await HOST.readTextBytes(join(folder, CONFIGURATION_NAME));
    const configuration: ResultFile = { name: CONFIGURATION_NAME, write: async (sink) => sink.write(bytes) };
    const batch = { ...task.batch, configuration: () => configuration };
    const options = { ...given, ...plan.options, memory: given.memory ?? plan.options.memory };
    await withEngine(options, (engine) => runBatch(engine, batch, options));
  } catch (error) {
    // On a full disk this fails too, and the first error is the one for the log.
    if (!given.signal?.aborted) await record({ problem: (error as Error).message }).catch(() => {});
    throw error;
  }
  await record({});
}
