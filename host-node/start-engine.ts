import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { type Engine, type Platform, SteppedEngine } from "../host-common/engine/engine.js";
import type { RunOptions } from "../host-common/engine/job.js";
import { fitAddressSpace, WORKER_LIMITS } from "./address-space.js";

const { resolve } = createRequire(import.meta.url);

const NO_GPU = '--gpu: in Node the work runs on the CPU. WebGPU is used in a browser: see "voxwarp serve".';

let loading: Promise<Platform> | undefined;

async function loadPlatform(): Promise<Platform> {
  return {
    module: await WebAssembly.compile(await readFile(resolve("#core.wasm"))),
    spawn(seat) {
      const worker = new Worker(resolve("#pool-worker"), {
        workerData: seat,
        execArgv: [],
        resourceLimits: WORKER_LIMITS,
      });
      // A worker that traps fails the job through the pool; one that never starts leaves its share to the others.
      worker.on("error", () => {});
      return () => worker.terminate();
    },
    breathe: () => setImmediate(),
  };
}

export async function startEngine(threads: number, memoryBytes: number, options: RunOptions = {}): Promise<Engine> {
  if (options.gpu) options.onMessage?.({ level: "warning", text: NO_GPU });
  loading ??= loadPlatform();
  const platform = await loading;
  const fitted = fitAddressSpace(threads, memoryBytes, options);
  if (options.wasi) {
    const [{ WasiEngine }, { nodeWasi }] = await Promise.all([import("./wasi/engine.js"), import("./wasi/runtime.js")]);
    return new WasiEngine(nodeWasi(platform), ...fitted);
  }
  return SteppedEngine.start(platform, ...fitted);
}
