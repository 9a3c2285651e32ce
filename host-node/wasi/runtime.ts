import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { createMemory, type Platform } from "../../host-common/engine/engine.js";
import { WORKER_LIMITS } from "../address-space.js";

/** One run of `_start`. */
export interface WasiProcess {
  /** Resolves to the ExitStatus, and rejects if the module traps. */
  readonly exited: Promise<number>;
  /** Ends it, if it still runs, and frees what it holds. */
  stop(): Promise<unknown>;
}

export type WasiRuntime = (folder: string, threads: number, memoryBytes: number) => WasiProcess;

/** `node:wasi`, in a worker so that the job can be followed and cancelled. Each run needs a memory of zeros. */
export function nodeWasi({ module, spawn }: Platform): WasiRuntime {
  return (folder, threads, memoryBytes) => {
    const memory = createMemory(memoryBytes);
    const worker = new Worker(createRequire(import.meta.url).resolve("#wasi-worker"), {
      workerData: { module, memory, folder },
      execArgv: ["--no-warnings"],
      resourceLimits: WORKER_LIMITS,
    });
    const pool = Array.from({ length: threads - 1 }, (_, i) => spawn({ module, memory, thread: i + 1 }));
    return {
      exited: new Promise((resolve, reject) => worker.once("message", resolve).on("error", reject)),
      stop: () => Promise.all([worker.terminate(), ...pool.map((terminate) => terminate())]),
    };
  };
}
