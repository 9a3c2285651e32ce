// The thread pool. Workers are further instances of this module on the same memory, parked in `work`.
// A round's tasks are cut into a share for each thread, which starts on its own and then helps with the others'.
// So a thread meets the same data round after round, and has it in its cache. Tasks are claimed from each share's
// counter, so a worker may join at any time, and a job runs with none at all.
// Globals belong to one instance: a task sees only its context and the memory that it points to.
import { Failure, POOL_ADDRESS } from "./contract";
import { fail } from "./failure";

const SHARE_COUNT: usize = POOL_ADDRESS;
const UNFINISHED: usize = POOL_ADDRESS + 64;
const ROUND: usize = POOL_ADDRESS + 128;
const KERNEL: usize = POOL_ADDRESS + 192;
const CONTEXT: usize = POOL_ADDRESS + 196;
const BROKEN: usize = POOL_ADDRESS + 200;
/** A cache line each: the tasks that are unclaimed, then the task after its last. */
const SHARES: usize = POOL_ADDRESS + 256;
const SHARE_BYTES = 64;
const MOST_SHARES = 32;

/** Polls before sleeping, some tens of microseconds: solvers issue short rounds back to back. */
const SPINS = 50000;

let threads = 1;
/** Tasks that this thread has claimed, and not yet taken off UNFINISHED. */
let claimed = 0;

export function resetPool(count: i32): void {
  threads = count;
  atomic.store<i32>(SHARE_COUNT, min(count, MOST_SHARES));
}

/** How many threads the host runs. Use it to size scratch space, never to cut up the work. */
export function threadCount(): i32 {
  return threads;
}

function drain(thread: i32): void {
  const shares = atomic.load<i32>(SHARE_COUNT);
  for (let i = 0; i < shares; i++) {
    const share = SHARES + ((thread + i) % shares) * SHARE_BYTES;
    while (atomic.load<i32>(share) > 0) {
      const left = atomic.sub<i32>(share, 1);
      if (left <= 0) break;
      claimed++;
      call_indirect<void>(load<u32>(KERNEL), load<usize>(CONTEXT), load<i32>(share, 4) - left, thread);
    }
  }
  settle();
}

function settle(): void {
  const count = claimed;
  claimed = 0;
  if (count > 0 && atomic.sub<i32>(UNFINISHED, count) === count) atomic.notify(UNFINISHED, 1);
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
  atomic.store<i32>(UNFINISHED, tasks);
  const shares = load<i32>(SHARE_COUNT);
  for (let i = 0, start = 0; i < shares; i++) {
    const end = <i32>((<i64>tasks * (i + 1) + shares - 1) / shares);
    const share = SHARES + i * SHARE_BYTES;
    store<i32>(share, end, 4);
    atomic.store<i32>(share, end - start);
    start = end;
  }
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
  settle();
}
