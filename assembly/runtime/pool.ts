// The thread pool. Workers are further instances of this module on the same memory, parked in `work`.
// Tasks are claimed from a counter, so a worker may join at any time, and a job runs with none at all.
// Globals belong to one instance: a task sees only its context and the memory that it points to.
import { Failure, POOL_ADDRESS } from "./contract";
import { fail } from "./failure";

const UNCLAIMED: usize = POOL_ADDRESS;
const UNFINISHED: usize = POOL_ADDRESS + 64;
const ROUND: usize = POOL_ADDRESS + 128;
const KERNEL: usize = POOL_ADDRESS + 192;
const CONTEXT: usize = POOL_ADDRESS + 196;
const TASKS: usize = POOL_ADDRESS + 200;
const BROKEN: usize = POOL_ADDRESS + 204;

/** Polls before sleeping, some tens of microseconds: solvers issue short rounds back to back. */
const SPINS = 50000;

let threads = 1;

export function resetPool(count: i32): void {
  threads = count;
}

/** How many threads the host runs. Use it to size scratch space, never to cut up the work. */
export function threadCount(): i32 {
  return threads;
}

function drain(thread: i32): void {
  while (true) {
    const left = atomic.sub<i32>(UNCLAIMED, 1);
    if (left <= 0) return;
    call_indirect<void>(load<u32>(KERNEL), load<usize>(CONTEXT), load<i32>(TASKS) - left, thread);
    if (atomic.sub<i32>(UNFINISHED, 1) === 1) atomic.notify(UNFINISHED, 1);
  }
}

/** Returns once the word at `address` may have changed from `value`. */
function awaitChange(address: usize, value: i32): void {
  for (let spin = 0; spin < SPINS; spin++) if (atomic.load<i32>(address) !== value) return;
  atomic.wait<i32>(address, value, -1);
}

function runRound(kernel: u32, context: usize, tasks: i32): void {
  if (tasks <= 0) return;
  store<u32>(KERNEL, kernel);
  store<usize>(CONTEXT, context);
  store<i32>(TASKS, tasks);
  atomic.store<i32>(UNFINISHED, tasks);
  atomic.store<i32>(UNCLAIMED, tasks);
  if (threads > 1 && tasks > 1) {
    atomic.add<i32>(ROUND, 1);
    atomic.notify(ROUND, tasks - 1);
  }
  drain(0);
  for (let left = atomic.load<i32>(UNFINISHED); left > 0; left = atomic.load<i32>(UNFINISHED)) {
    awaitChange(UNFINISHED, left);
  }
  if (atomic.load<i32>(BROKEN) !== 0) fail(Failure.Internal);
}

/**
 * Calls `kernel(context, task, thread)` for each task in [0, tasks), on all threads, and returns when all are done.
 * `thread` is in [0, threadCount()) and picks scratch space. A kernel allocates nothing (no `new`), makes no request
 * and starts no other round. For the same bits on any pool, each task writes its own results, which the caller
 * combines in task order.
 */
export function parallelFor<T>(tasks: i32, context: T, kernel: (context: T, task: i32, thread: i32) => void): void {
  runRound(kernel.index, changetype<usize>(context), tasks);
}

/** A worker's whole life: it ends when the host terminates the thread. */
export function work(thread: i32): void {
  while (true) {
    const round = atomic.load<i32>(ROUND);
    drain(thread);
    awaitChange(ROUND, round);
  }
}

/** A worker's host calls this when `work` traps, so that the job fails and doesn't hang. */
export function abandonTask(): void {
  atomic.store<i32>(BROKEN, 1);
  atomic.sub<i32>(UNFINISHED, 1);
  atomic.notify(UNFINISHED, 1);
}
