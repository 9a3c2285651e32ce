// What a registration keeps on disk until it ends, and what a killed one leaves behind.
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { JobKind } from "../../assembly/runtime/contract.js";
import type { Recovery } from "../../host-common/host.js";
import { STAGING_NAME } from "../save-folder.js";
import { temporaryOwner } from "../volumes/files.js";
import { Journal } from "./journal.js";

function checkpointFolder(folder: string): string {
  return join(dirname(folder), `.${basename(folder)}.checkpoints`);
}

function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}

function isLeftOver(name: string): boolean {
  const owner = temporaryOwner(name);
  return name === STAGING_NAME || (owner !== undefined && hasEnded(owner));
}

export const RECOVERY: Recovery = {
  withCheckpoints: (engine, folder, recipe, seconds) => ({
    threads: engine.threads,
    memoryBytes: engine.memoryBytes,
    dispose: () => engine.dispose(),
    async run(job, monitor = {}): Promise<void> {
      if (job.kind !== JobKind.Dvc) return engine.run(job, monitor);
      const journal = new Journal(checkpointFolder(folder), recipe, 1000 * seconds, monitor);
      await engine.run(journal.attach(job), monitor).finally(() => journal.close());
    },
  }),
  tidy(folder): void {
    try {
      const leftOvers = fs.readdirSync(folder).filter(isLeftOver);
      for (const path of [checkpointFolder(folder), ...leftOvers.map((name) => join(folder, name))])
        fs.rmSync(path, { recursive: true, force: true });
    } catch {
      // The result is whole all the same.
    }
  },
};
