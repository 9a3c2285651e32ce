// Under a tight `ulimit -v`, the command runs in a second Node that is started with the flag it needs.
import { once } from "node:events";
import { ADDRESS_LIMIT, CHECKED_MEMORY, GUARDED_MEMORY_BYTES, memoryIsChecked } from "../address-limit.js";

/** The core and three JPEG decoders each have a memory. Above this the flag, which slows the core, isn't needed. */
const ROOMY_BYTES = 4.8 * GUARDED_MEMORY_BYTES;
/**
 * Both of these cancel a command, and a second of the same kind ends it outright. A signal to the process group also
 * reaches the child directly, so each is passed on as the other.
 */
const PASSED_ON = { SIGINT: "SIGTERM", SIGTERM: "SIGINT" } as const;

/** The first process may be killed with no chance to pass that on. The channel to it then closes. */
function endWithParent(): void {
  process.once("disconnect", () => process.kill(process.pid, "SIGTERM"));
  process.channel?.unref();
}

/** Resolves to whether another process has run the command, whose exit status is then this one's. */
export async function relaunchIfNeeded(): Promise<boolean> {
  if (ADDRESS_LIMIT === undefined || ADDRESS_LIMIT >= ROOMY_BYTES) return false;
  if (memoryIsChecked()) {
    endWithParent();
    return false;
  }
  const { spawn } = await import("node:child_process");
  const child = spawn(process.execPath, [CHECKED_MEMORY, ...process.execArgv, ...process.argv.slice(1)], {
    stdio: ["inherit", "inherit", "inherit", "ipc"],
    // glibc would reserve 64 MiB for each thread.
    env: { MALLOC_ARENA_MAX: "1", ...process.env },
  });
  for (const [signal, other] of Object.entries(PASSED_ON)) process.on(signal, () => child.kill(other));
  const [status, signal] = await once(child, "exit");
  for (const name of Object.keys(PASSED_ON)) process.removeAllListeners(name);
  if (signal !== null) process.kill(process.pid, signal);
  process.exitCode = status ?? 1;
  return true;
}
