// Whether `ulimit -v` is set. Every command loads this first, so it imports nothing of ours.
import { readFileSync } from "node:fs";

/** With this flag, compiled code checks its own addresses, and a WebAssembly memory reserves only its size. */
export const CHECKED_MEMORY = "--disable-wasm-trap-handler";
/** What V8 reserves for each WebAssembly memory without it. */
export const GUARDED_MEMORY_BYTES = 10 * 2 ** 30;

function readLimit(): number | undefined {
  if (process.platform !== "linux" || process.versions.bun) return undefined;
  try {
    const bytes = /^Max address space\s+(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"))?.[1];
    return bytes === undefined ? undefined : Number(bytes);
  } catch {
    return undefined;
  }
}

/** In bytes; undefined if there is none. */
export const ADDRESS_LIMIT = readLimit();

export function memoryIsChecked(): boolean {
  return `${process.execArgv} ${process.env.NODE_OPTIONS}`.includes(CHECKED_MEMORY);
}
