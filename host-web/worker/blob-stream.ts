// Long reads of a Blob, through one small buffer. That is several times faster than `readSlice`, which touches fresh
// memory. Opening a stream costs as much as reading megabytes, so reads that follow one another share one.
import { readSlice, unreadable } from "./blobs.js";

const BUFFER_BYTES = 2 ** 20;
/** A gap up to this size is read and dropped. */
const GAP_BYTES = 2 ** 22;
/** Enough for two scans and a mask. A folder's slices are many Blobs, each read once. */
const MOST_CURSORS = 4;

/** Where a read ended. */
interface Cursor {
  readonly position: number;
  /** Open from there on, if that read itself followed another. */
  readonly reader?: ReadableStreamBYOBReader;
}

/** In the order of their last use. A cursor in use is taken out. */
const cursors = new Map<Blob, Cursor>();
/** Each is lent to one read at a time. */
const buffers: ArrayBuffer[] = [];
/** Chromium may collect a stream that only a waiting read refers to, and that read then never ends. */
const busy = new Set<ReadableStreamBYOBReader>();

function open(blob: Blob): ReadableStreamBYOBReader | undefined {
  try {
    return blob.stream().getReader({ mode: "byob" });
  } catch {
    // Not every browser has byte streams.
    return undefined;
  }
}

function take(blob: Blob): Cursor | undefined {
  const cursor = cursors.get(blob);
  cursors.delete(blob);
  return cursor;
}

function close(cursor: Cursor | undefined): void {
  cursor?.reader?.cancel().catch(() => {});
}

function keep(blob: Blob, cursor: Cursor): void {
  close(take(blob));
  cursors.set(blob, cursor);
  const [oldest] = cursors.keys();
  if (cursors.size > MOST_CURSORS) close(take(oldest));
}

async function fill(reader: ReadableStreamBYOBReader, gap: number, into: Uint8Array): Promise<void> {
  let buffer = buffers.pop() ?? new ArrayBuffer(BUFFER_BYTES);
  for (let at = -gap; at < into.length; ) {
    const wanted = Math.min(BUFFER_BYTES, at < 0 ? -at : into.length - at);
    const { value, done } = await reader.read(new Uint8Array(buffer, 0, wanted));
    if (done) throw new Error("it ended early");
    if (at >= 0) into.set(value, at);
    at += value.length;
    buffer = value.buffer;
  }
  buffers.push(buffer);
}

export async function streamInto(name: string, blob: Blob, start: number, into: Uint8Array): Promise<void> {
  const end = start + into.length;
  const last = take(blob);
  const follows = last !== undefined && start >= last.position && start <= last.position + GAP_BYTES;
  if (!follows) close(last);
  const gap = follows && last.reader ? start - last.position : 0;
  const reader = follows ? (last.reader ?? open(blob.slice(start))) : open(blob.slice(start, end));
  if (reader === undefined) return into.set(await readSlice(name, blob, start, end));
  busy.add(reader);
  try {
    await fill(reader, gap, into);
  } catch (cause) {
    throw unreadable(name, cause);
  } finally {
    busy.delete(reader);
  }
  keep(blob, { position: end, reader: follows ? reader : undefined });
}
