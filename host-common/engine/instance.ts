import { instantiateSync } from "@assemblyscript/loader";
import type { JobKind, RequestKind } from "../../assembly/runtime/contract.js";

/** The exports of assembly/index.ts. */
export type Core = {
  begin(kind: JobKind, settingCount: number, threads: number, memoryBytes: number): number;
  step(): RequestKind;
  work(thread: number): void;
  abandonTask(): void;
};

/** What a pool worker needs to join an engine. It survives structured cloning. */
export interface PoolSeat {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  readonly thread: number;
}

/** Only `_start` calls WASI, so every function of it may answer "not supported". */
const NO_WASI = new Proxy({}, { get: () => () => 52 });

/** The loader's asynchronous form would make Node load all of `fetch`, in every thread. */
export async function instantiate(module: WebAssembly.Module, memory: WebAssembly.Memory): Promise<Core> {
  return instantiateSync<Core>(module, { env: { memory }, wasi_snapshot_preview1: NO_WASI }).exports;
}

/** The body of a pool worker. It blocks the thread until the host terminates it. */
export async function serve(seat: PoolSeat): Promise<void> {
  const core = await instantiate(seat.module, seat.memory);
  try {
    core.work(seat.thread);
  } catch (trap) {
    core.abandonTask();
    throw trap;
  }
}
