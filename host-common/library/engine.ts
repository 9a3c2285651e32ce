import { HOST } from "#host";
import { parseByteSize } from "../byte-size.js";
import { type Engine, MAX_MEMORY_BYTES, MIN_MEMORY_BYTES } from "../engine/engine.js";
import type { RunOptions } from "../engine/job.js";
import { throwIfCancelled, VoxwarpError } from "../errors.js";

const MAX_THREADS = 256;

function threadCount(asked: number | undefined): number {
  if (asked === undefined) return Math.min(HOST.processors(), MAX_THREADS);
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
  usefulThreads = MAX_THREADS,
): Promise<T> {
  throwIfCancelled(options.signal);
  const threads = Math.min(threadCount(options.threads), usefulThreads);
  const bytes = memoryBytes(options.memory ?? defaultMemory);
  const engine = await HOST.startEngine(threads, bytes, options);
  try {
    return await use(engine);
  } finally {
    await engine.dispose();
  }
}
