import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { parseByteSize } from "../host-common/byte-size.js";
import { Engine, MAX_MEMORY_BYTES, MIN_MEMORY_BYTES, type Platform } from "../host-common/engine/engine.js";
import type { RunOptions } from "../host-common/engine/job.js";
import { throwIfCancelled, VoxwarpError } from "../host-common/errors.js";

const MAX_THREADS = 256;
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

function threadCount(asked: number | undefined): number {
  if (asked === undefined) return Math.min(availableParallelism(), MAX_THREADS);
  if (Number.isInteger(asked) && asked >= 1 && asked <= MAX_THREADS) return asked;
  const remedy = `Give a whole number from 1 to ${MAX_THREADS}, or leave it out to use every processor.`;
  throw new VoxwarpError("settings", "--threads", `${asked} is not a number of threads`, remedy);
}

function memoryBytes(asked: number | string): number {
  const bytes = parseByteSize(asked, "--memory");
  if (bytes >= MIN_MEMORY_BYTES) return Math.min(bytes, MAX_MEMORY_BYTES);
  throw new VoxwarpError(
    "settings",
    "--memory",
    `${asked} is less than 4M`,
    "Give a size with its unit, like 512M or 2G.",
  );
}

/** Runs `use` with an engine of its own, and frees the engine's threads afterwards. */
export async function withEngine<T>(
  options: RunOptions,
  use: (engine: Engine) => Promise<T>,
  defaultMemory = "4G",
): Promise<T> {
  throwIfCancelled(options.signal);
  const threads = threadCount(options.threads);
  const bytes = memoryBytes(options.memory ?? defaultMemory);
  platform ??= loadPlatform();
  const engine = await Engine.start(await platform, threads, bytes);
  try {
    return await use(engine);
  } finally {
    await engine.dispose();
  }
}
