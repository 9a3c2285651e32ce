// A stack allocator with a hard limit. It serves buffers and, through asconfig.json, `new` as well.
// Only the thread that runs the job may allocate: in a pool worker the limit is zero.
// Nothing is freed singly. Take a `mark`, and `release` it when all that was made since is dead.
import { Failure } from "./contract";
import { fail } from "./failure";

const ALIGNMENT: u64 = 64;
/** Kernels may load a few vectors past the end of the last buffer. */
const SLACK: u64 = 4096;
const OBJECT_HEADER: usize = 32;

let top: u64 = 0;
let limit: u64 = 0;
/** Memory from here on is untouched, so it is zero and not yet resident. */
let fresh: u64 = 0;

/** Empties the arena. The job may use addresses below `limitBytes`. */
export function resetArena(limitBytes: f64): void {
  top = <u64>__heap_base;
  limit = min<u64>(<u64>limitBytes, (<u64>memory.size()) << 16) - SLACK;
}

/** Fails the job with both figures unless `bytes` more would fit. Call it with a job's whole need before long work. */
export function requireMemory(bytes: f64): void {
  if (bytes > available()) fail(Failure.OutOfMemory, <f64>(top + SLACK) + bytes, <f64>(limit + SLACK));
}

export function available(): f64 {
  return <f64>limit - <f64>top - <f64>ALIGNMENT;
}

function take(bytes: u64, alignment: u64, zero: bool): usize {
  requireMemory(<f64>bytes);
  const start = (top + alignment - 1) & ~(alignment - 1);
  top = start + bytes;
  if (zero && start < fresh) memory.fill(<usize>start, 0, <usize>(min(top, fresh) - start));
  fresh = max(fresh, top);
  return <usize>start;
}

/** Zeroed room for `count` values of T, on a cache line. The count is 64-bit so that a product can't wrap. */
export function allocate<T>(count: i64): usize {
  return take(<u64>count * <u64>sizeof<T>(), ALIGNMENT, true);
}

/** As `allocate`, for a buffer that is written before it is read: pages never used stay non-resident. */
export function reserve<T>(count: i64): usize {
  return take(<u64>count * <u64>sizeof<T>(), ALIGNMENT, false);
}

export function mark(): usize {
  return <usize>top;
}

export function release(marked: usize): void {
  top = <u64>marked;
}

export function allocateBlock(bytes: usize): usize {
  return take(<u64>bytes, 16, true);
}

/** The standard library reads an object's class and size from the eight bytes before it. */
export function allocateObject(bytes: usize, classId: u32): usize {
  const object = allocateBlock(bytes + OBJECT_HEADER) + OBJECT_HEADER;
  store<u32>(object - 8, classId);
  store<u32>(object - 4, <u32>bytes);
  return object;
}

export function growObject(object: usize, bytes: usize): usize {
  const grown = allocateObject(bytes, load<u32>(object - 8));
  memory.copy(grown, object, min(bytes, <usize>load<u32>(object - 4)));
  return grown;
}
