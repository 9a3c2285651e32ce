import { createHash } from "node:crypto";
import { realpathSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join, resolve } from "node:path";
import type { Host } from "../host-common/host.js";
import { RECOVERY } from "./checkpoints/recovery.js";
import { saveFolder } from "./save-folder.js";
import { startEngine } from "./start-engine.js";
import { VERSION } from "./version.js";
import { checkWritable, checkWritableFolder, readTextBytes } from "./volumes/files.js";
import { FILES } from "./volumes/storage.js";

export const HOST: Host = {
  version: VERSION,
  storage: FILES,
  recovery: RECOVERY,
  processors() {
    // Unless the cluster confines its jobs, Node sees all of a node's processors.
    const allotted = Number(process.env.SLURM_CPUS_PER_TASK ?? process.env.SLURM_CPUS_ON_NODE);
    return allotted >= 1 ? Math.min(Math.floor(allotted), availableParallelism()) : availableParallelism();
  },
  startEngine,
  async sha256() {
    const hash = createHash("sha256");
    return { update: (bytes) => void hash.update(bytes), hex: () => hash.digest("hex") };
  },
  join,
  dirname,
  realPath(path) {
    try {
      return realpathSync.native(path);
    } catch {
      return resolve(path);
    }
  },
  readTextBytes,
  checkWritable,
  checkWritableFolder,
  saveFolder,
};
