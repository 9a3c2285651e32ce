// A read of a Blob is a round trip to another process, far dearer than a system call. So short reads are served
// from blocks, and the blocks used last are kept.
import { streamInto } from "./blob-stream.js";
import { readSlice } from "./blobs.js";

const BLOCK_BYTES = 2 ** 22;
/** A read of this much or more is worth a round trip of its own. */
const DIRECT_BYTES = 2 ** 19;
const MOST_BYTES = 2 ** 28;
/** Until a reader goes past a file's header, it gets only this much. A folder's slices are all opened, twice. */
const HEAD_BYTES = 2 ** 16;

/** In the order of their last use. */
const blocks = new Map<string, { readonly length: number; readonly bytes: Promise<Uint8Array> }>();
const serials = new WeakMap<Blob, number>();
let lastSerial = 0;
let keptBytes = 0;

function block(name: string, blob: Blob, start: number, length: number): Promise<Uint8Array> {
  if (!serials.has(blob)) serials.set(blob, ++lastSerial);
  const key = `${serials.get(blob)} ${start} ${Math.min(length, blob.size)}`;
  const end = Math.min(start + length, blob.size);
  const entry = blocks.get(key) ?? { length: end - start, bytes: readSlice(name, blob, start, end) };
  if (!blocks.delete(key)) keptBytes += entry.length;
  blocks.set(key, entry);
  for (const [oldest, { length: freed }] of blocks) {
    if (keptBytes <= MOST_BYTES) break;
    blocks.delete(oldest);
    keptBytes -= freed;
  }
  return entry.bytes;
}

export async function readCached(name: string, blob: Blob, offset: number, into: Uint8Array): Promise<void> {
  if (into.length >= DIRECT_BYTES) return streamInto(name, blob, offset, into);
  const length = offset + into.length <= HEAD_BYTES ? HEAD_BYTES : BLOCK_BYTES;
  for (let at = 0; at < into.length; ) {
    const within = (offset + at) % length;
    const count = Math.min(length - within, into.length - at);
    const start = offset + at - within;
    const bytes = block(name, blob, start, length);
    // Most readers go on from here. If that block can't be read, they hear of it then.
    if (length === BLOCK_BYTES && start + length < blob.size) block(name, blob, start + length, length).catch(() => {});
    into.set((await bytes).subarray(within, within + count), at);
    at += count;
  }
}
