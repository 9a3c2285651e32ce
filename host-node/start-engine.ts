import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { type Engine, type Platform, SteppedEngine } from "../host-common/engine/engine.js";

const { resolve } = createRequire(import.meta.url);

let platform: Promise<Platform> | undefined;

async function loadPlatform(): Promise<Platform> {
  return {
    module: await WebAssembly.compile(await readFile(resolve("#core.wasm"))),
    spawn(seat) {
      const worker = new Worker(resolve("#pool-worker"), { workerData: seat, execArgv: [] });
      // A worker that traps fails the job through the pool; one that never starts leaves its share to the others.
      worker.on("error", () => {});
      return () => worker.terminate();
    },
    breathe: () => setImmediate(),
  };
}

export async function startEngine(threads: number, memoryBytes: number): Promise<Engine> {
  platform ??= loadPlatform();
  return SteppedEngine.start(await platform, threads, memoryBytes);
}
