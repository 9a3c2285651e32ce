/**
 * Draws `runs` runs of `bytes` bytes, `stride` apart, into the cache. WebAssembly has no prefetch, but misses overlap
 * in a loop as tight as this, where a kernel would meet them one at a time.
 */
export function touch(first: usize, bytes: usize, runs: i32, stride: usize): void {
  for (let run = 0; run < runs; run++, first += stride) {
    for (let at: usize = 0; at < bytes; at += 64) load<u8>(first + at);
    load<u8>(first + bytes - 1);
  }
}
