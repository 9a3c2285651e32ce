// What the library calls need of the machine. They import it from "#host", which is host-node/host.ts in Node and
// host-web/worker/host.ts in the browser's bundle.
import type { Engine } from "./engine/engine.js";
import type { Monitor, RunOptions } from "./engine/job.js";
import type { Storage } from "./formats/io/storage.js";
import type { ResultFile } from "./jobs/dvc/result-file.js";
import type { Recipe } from "./jobs/dvc/summary.js";

export interface Digest {
  update(bytes: Uint8Array): void;
  hex(): string;
}

/** Lets the registration of a result folder survive the end of its process. */
export interface Recovery {
  /** The engine, with a DVC job that resumes from its checkpoints and writes one every so many seconds. */
  withCheckpoints(engine: Engine, folder: string, recipe: Recipe, seconds: number): Engine;
  /** Removes a finished folder's checkpoints, and the temporary files of runs that were killed. */
  tidy(folder: string): void;
}

export interface Host {
  readonly version: string;
  readonly storage: Storage;
  /** Only where files outlast the program. */
  readonly recovery?: Recovery;
  /** How many threads to use by default. */
  processors(): number;
  startEngine(threads: number, memoryBytes: number, options: RunOptions): Promise<Engine>;
  sha256(): Promise<Digest>;
  /** Where a JPEG library finds its wasm file, if not beside its script. */
  readonly locateCodec?: (name: string) => string;

  join(...parts: string[]): string;
  dirname(path: string): string;
  /** One spelling for all the paths of a file, which need not exist yet. */
  realPath(path: string): string;
  /** The whole of a file that is meant to be text. "-" is standard input, where there is one. */
  readTextBytes(path: string): Promise<Uint8Array>;
  /** Fails now if the file couldn't be written later. Missing folders are no obstacle. */
  checkWritable(path: string): Promise<void>;
  checkWritableFolder(folder: string): Promise<void>;
  /** Writes all the files or none. Other files in the folder are left alone, but for an earlier run's own. */
  saveFolder(folder: string, files: readonly ResultFile[], monitor: Monitor): Promise<void>;
}
