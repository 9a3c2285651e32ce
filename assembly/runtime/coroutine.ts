// Runs a job as a coroutine: `suspend` returns control to the host, and the next `resume` carries on from there.
import { allocate } from "./arena";
import { start_rewind, start_unwind, stop_rewind, stop_unwind } from "./asyncify";
import { REQUEST_KIND_ADDRESS, RequestKind } from "./contract";

const STACK_BYTES: i32 = 1 << 16;

/** Saved locals: the next free address, the end address, then the data. */
let stack: usize = 0;
let suspended = false;

export function resetCoroutine(): void {
  stack = allocate<u8>(STACK_BYTES);
  store<usize>(stack, stack + 16);
  store<usize>(stack, stack + STACK_BYTES, 4);
  suspended = false;
}

/** Hands the request record to the host and waits for the answer. Never call it from a pool task. */
export function suspend(kind: RequestKind): void {
  if (suspended) {
    stop_rewind();
    suspended = false;
  } else {
    store<i32>(REQUEST_KIND_ADDRESS, kind);
    suspended = true;
    start_unwind(stack);
  }
}

/** Runs `job` up to its next request. */
export function resume(job: () => void): RequestKind {
  if (suspended) start_rewind(stack);
  job();
  stop_unwind();
  if (!suspended) store<i32>(REQUEST_KIND_ADDRESS, RequestKind.Done);
  return load<i32>(REQUEST_KIND_ADDRESS);
}
