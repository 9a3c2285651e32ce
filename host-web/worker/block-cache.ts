// A read of a Blob is a round trip to another process, far dearer than a system call. So short reads are served
// from blocks, and the blocks used last are kept.
import { streamInto } from "./blob-stream.js";

const BLOCK_BYTES = 2 ** 22;
/** A read of this much or more is worth a round trip of its own. */
const DIRECT_BYTES = 2 ** 19;
const MOST_BYTES = 2 ** 28;
/** Until a reader goes past a file's header, it gets only this much. A folder's slices are all opened, twice. */
const HEAD_BYTES = 2 ** 16;

interface Block {
  readonly bytes: Uint8Array;
  readonly filled: Promise<void>;
  readers: number;
}

/** In the order of their last use. */
const blocks = new Map<string, Block>();
const serials = new WeakMap<Blob, number>();
let lastSerial = 0;
let keptBytes = 0;

/** Drops the oldest blocks to make room, and takes over the memory of one if it can: fresh memory is slow. */
function roomFor(length: number): Uint8Array {
  let spare: Uint8Array | undefined;
  keptBytes += length;
  for (const [key, { bytes, readers }] of blocks) {
    if (keptBytes <= MOST_BYTES) break;
    blocks.delete(key);
    keptBytes -= bytes.length;
    if (readers === 0 && bytes.length === length) spare = bytes;
  }
  return spare ?? new Uint8Array(length);
}

function blockAt(name: string, blob: Blob, start: number, length: number): Block {
  if (!serials.has(blob)) serials.set(blob, ++lastSerial);
  const key = `${serials.get(blob)} ${start} ${length}`;
  let block = blocks.get(key);
  if (block === undefined) {
    const bytes = roomFor(length);
    block = { bytes, filled: streamInto(name, blob, start, bytes), readers: 0 };
  }
  blocks.delete(key);
  blocks.set(key, block);
  return block;
}

export async function readCached(name: string, blob: Blob, offset: number, into: Uint8Array): Promise<void> {
  if (into.length >= DIRECT_BYTES) return streamInto(name, blob, offset, into);
  const length = offset + into.length <= HEAD_BYTES ? HEAD_BYTES : BLOCK_BYTES;
  for (let at = 0; at < into.length; ) {
    const within = (offset + at) % length;
    const count = Math.min(length - within, into.length - at);
    const start = offset + at - within;
    const block = blockAt(name, blob, start, Math.min(length, blob.size - start));
    block.readers++;
    await block.filled;
    into.set(block.bytes.subarray(within, within + count), at);
    block.readers--;
    at += count;
  }
}
