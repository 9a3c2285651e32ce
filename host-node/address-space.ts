// Fits an engine under `ulimit -v`, which clusters often set. It counts addresses that are only reserved.
import { readFileSync } from "node:fs";
import type { ResourceLimits } from "node:worker_threads";
import { formatByteSize } from "../host-common/byte-size.js";
import { MIN_MEMORY_BYTES } from "../host-common/engine/engine.js";
import type { RunOptions } from "../host-common/engine/job.js";
import { VoxwarpError } from "../host-common/errors.js";
import { ADDRESS_LIMIT, CHECKED_MEMORY, GUARDED_MEMORY_BYTES, memoryIsChecked } from "./address-limit.js";

const MIB = 2 ** 20;
/** Measured with WORKER_LIMITS: 25 MiB in Node 20 and 335 in Node 26, and up to 128 more for a malloc arena. */
const WORKER_BYTES =
  ((process.versions.node.startsWith("20.") ? 40 : 360) + (process.env.MALLOC_ARENA_MAX ? 0 : 128)) * MIB;
/** A worker runs next to no JavaScript, but would reserve 512 MiB for its compiled code. */
export const WORKER_LIMITS: ResourceLimits = { codeRangeSizeMb: 8 };

/** Taken before the first engine, since the memories of earlier engines linger until V8 needs their room. */
let usedAtFirst: number | undefined;

function usedBytes(): number {
  return 1024 * Number(/^VmSize:\s*(\d+)/m.exec(readFileSync("/proc/self/status", "utf8"))?.[1]);
}

/** As many of these threads and bytes as the limit leaves room for. Neither changes a result. */
export function fitAddressSpace(threads: number, memoryBytes: number, options: RunOptions): [number, number] {
  if (ADDRESS_LIMIT === undefined) return [threads, memoryBytes];
  usedAtFirst ??= usedBytes();
  const free = ADDRESS_LIMIT - usedAtFirst;
  const checked = memoryIsChecked();
  // The host keeps a share, for results and for decoding.
  const room =
    free - Math.min(free / 3, 2048 * MIB) - (checked ? 0 : GUARDED_MEMORY_BYTES) - (options.wasi ? WORKER_BYTES : 0);
  if (room < MIN_MEMORY_BYTES) {
    const remedy = checked ? "Raise the limit." : `Start Node with ${CHECKED_MEMORY}, or raise the limit.`;
    throw new VoxwarpError(
      "memory",
      "ulimit -v",
      `${formatByteSize(ADDRESS_LIMIT)} leaves no room for the core`,
      remedy,
    );
  }
  const forWorkers = checked ? Math.max(room - memoryBytes, room / 4) : room;
  const workers = Math.min(threads - 1, Math.floor(forWorkers / WORKER_BYTES));
  const bytes = checked ? Math.min(memoryBytes, MIB * Math.floor((room - workers * WORKER_BYTES) / MIB)) : memoryBytes;
  if (workers + 1 < threads || bytes < memoryBytes) {
    const text = `ulimit -v leaves the core ${formatByteSize(bytes)} of memory and ${workers + 1} thread${workers === 0 ? "" : "s"}.`;
    options.onMessage?.({ level: "info", text });
  }
  return [workers + 1, bytes];
}
