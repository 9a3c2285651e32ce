import { VoxwarpError } from "../../errors.js";
import type { ByteSource, Storage } from "./storage.js";

export const CHUNK_BYTES = 2 ** 20;

export function damaged(name: string, problem: string, cause?: unknown): VoxwarpError {
  return new VoxwarpError("input", name, problem, "Copy or export the file again.", { cause });
}

export function unsupported(name: string, what: string, remedy = "Export it in another form."): VoxwarpError {
  return new VoxwarpError("input", name, `voxwarp can't read ${what}`, remedy);
}

/** Runs a library's parser, whose errors may be anything, and blames the file for them. */
export async function blaming<T>(name: string, what: string, parse: () => T | Promise<T>): Promise<T> {
  try {
    return await parse();
  } catch (error) {
    if (error instanceof VoxwarpError) throw error;
    const reason = error instanceof Error || typeof error === "string" ? ` (${String(error).slice(0, 200)})` : "";
    throw damaged(name, `${what} is damaged or cut short${reason.replace(/\w*Error: /, "")}`, error);
  }
}

/** Refuses a range that the file doesn't hold. Call it before allocating anything that a header sizes. */
export function requireRange(source: ByteSource, offset: number, length: number): void {
  if (![offset, length].every((value) => Number.isSafeInteger(value) && value >= 0)) {
    throw damaged(source.name, `its header points at ${length} bytes from offset ${offset}`);
  }
  if (offset + length <= source.size) return;
  const problem = `the file is too short: its header calls for ${offset + length} bytes, and it has ${source.size}`;
  throw damaged(source.name, problem);
}

export async function readBytes(source: ByteSource, offset: number, length: number): Promise<Uint8Array<ArrayBuffer>> {
  requireRange(source, offset, length);
  const bytes = new Uint8Array(length);
  await source.read(offset, bytes);
  return bytes;
}

/** Up to `length` bytes: fewer where the file ends first. */
export function readUpTo(source: ByteSource, offset: number, length: number): Promise<Uint8Array<ArrayBuffer>> {
  return readBytes(source, Math.min(offset, source.size), Math.max(0, Math.min(length, source.size - offset)));
}

export async function* chunksOf(source: ByteSource, offset = 0, size = CHUNK_BYTES): AsyncGenerator<Uint8Array> {
  for (let at = offset; at < source.size; at += size) yield await readUpTo(source, at, size);
}

export function dataView(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function encodeText(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Reverses each value of `width` bytes, in place. `bytes` must be aligned for such values. */
export function swapBytes(bytes: Uint8Array, width: number): void {
  if (width === 2) {
    const values = new Uint16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2);
    for (let i = 0; i < values.length; i++) values[i] = (values[i] << 8) | (values[i] >> 8);
  } else if (width > 2) {
    const view = dataView(bytes);
    const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
    if (width === 4) for (let i = 0; i < words.length; i++) words[i] = view.getInt32(4 * i);
    else {
      for (let i = 0; i < words.length; i += 2) {
        const high = view.getInt32(4 * i);
        words[i] = view.getInt32(4 * i + 4);
        words[i + 1] = high;
      }
    }
  }
}

export async function withFile<T>(storage: Storage, path: string, use: (file: ByteSource) => Promise<T>): Promise<T> {
  const file = await storage.open(path);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

export interface Extent {
  readonly path: string;
  readonly offset: number;
}

/** Equally long pieces of files, end to end. Only one file is open at a time, so there may be thousands. */
export function joinExtents(storage: Storage, name: string, extents: readonly Extent[], length: number): ByteSource {
  let current: { path: string; file: ByteSource } | undefined;
  const follows = (k: number) =>
    extents[k].path === extents[k - 1].path && extents[k].offset === extents[k - 1].offset + length;
  async function close(): Promise<void> {
    const last = current;
    current = undefined;
    await last?.file.close();
  }
  return {
    name,
    size: extents.length * length,
    async read(offset, into): Promise<void> {
      for (let done = 0; done < into.length; ) {
        const at = Math.floor((offset + done) / length);
        const { path, offset: start } = extents[at];
        const within = (offset + done) % length;
        let run = length - within;
        for (let k = at + 1; run < into.length - done && follows(k); k++) run += length;
        const part = into.subarray(done, done + run);
        if (current?.path !== path) {
          await close();
          current = { path, file: await storage.open(path) };
        }
        await current.file.read(start + within, part);
        done += part.length;
      }
    },
    close,
  };
}
