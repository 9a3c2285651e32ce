import { allocate, reserve } from "../runtime/arena";
import { write } from "../runtime/job";

/** The host gets pieces of about this size. */
export const PIECE_BYTES: usize = 1 << 17;
const PADDING: u8 = 61;

/** Gathers the file's bytes. */
export class Output {
  private readonly start: usize;
  /** Where the next byte goes. There is room for PIECE_BYTES after each `settle`. */
  at: usize;
  private readonly digits: usize = allocate<u8>(64);

  constructor() {
    const start = reserve<u8>(2 * PIECE_BYTES);
    this.start = start;
    this.at = start;
    // A to Z, a to z, 0 to 9, + and /.
    for (let i = 0; i < 64; i++)
      store<u8>(this.digits + i, i < 26 ? 65 + i : i < 52 ? 71 + i : i < 62 ? i - 4 : i === 62 ? 43 : 47);
  }

  flush(): void {
    write(0, this.start, this.at - this.start);
    this.at = this.start;
  }

  settle(): void {
    if (this.at - this.start >= PIECE_BYTES) this.flush();
  }

  copy(from: usize, bytes: usize): void {
    for (let done: usize = 0; done < bytes; done += PIECE_BYTES) {
      const length = min(PIECE_BYTES, bytes - done);
      memory.copy(this.at, from + done, length);
      this.at += length;
      this.settle();
    }
  }

  /** The two bytes after the last must be zero. */
  base64(from: usize, bytes: usize): void {
    const run = 3 * (PIECE_BYTES >> 2);
    for (let done: usize = 0; done < bytes; done += run) {
      const length = min(run, bytes - done);
      this.at = encodeTriples(from + done, from + done + length, this.digits, this.at);
      const short = (3 - (length % 3)) % 3;
      memory.fill(this.at - short, PADDING, short);
      this.settle();
    }
  }
}

function encodeTriples(from: usize, end: usize, digits: usize, to: usize): usize {
  for (; from < end; from += 3, to += 4) {
    const bits = ((<u32>load<u8>(from)) << 16) | ((<u32>load<u8>(from, 1)) << 8) | <u32>load<u8>(from, 2);
    store<u8>(to, load<u8>(digits + (bits >> 18)));
    store<u8>(to, load<u8>(digits + ((bits >> 12) & 63)), 1);
    store<u8>(to, load<u8>(digits + ((bits >> 6) & 63)), 2);
    store<u8>(to, load<u8>(digits + (bits & 63)), 3);
  }
  return to;
}
