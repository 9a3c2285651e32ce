// What a host supplies so that the formats can be read and written: Node's files, or a browser's.
import type { ByteSink, Output } from "../../volume.js";

/** Bytes that can be read at any offset. */
export interface ByteSource {
  readonly name: string;
  readonly size: number;
  /** Fills `into`, which may be a view of shared memory, from a range that lies within `size`. */
  read(offset: number, into: Uint8Array): void | Promise<void>;
  close(): void | Promise<void>;
}

/** Temporary bytes: appended, read back, and gone once closed. */
export interface Scratch extends ByteSource, ByteSink {}

export interface OutputFile extends Output {
  /** Replaces bytes that were written earlier. */
  rewrite(offset: number, bytes: Uint8Array): void | Promise<void>;
}

export type Wrapping = "gzip or zlib" | "bare";

export interface Storage {
  open(path: string): Promise<ByteSource>;
  kind(path: string): Promise<"file" | "folder" | undefined>;
  /** The names in a folder, in any order. */
  list(folder: string): Promise<string[]>;
  create(path: string): Promise<OutputFile>;
  /** Room for about `bytes`, on behalf of the file called `name`. */
  scratch(name: string, bytes: number): Promise<Scratch>;
  /** Expands a deflate stream no faster than it is consumed. Throws a plain Error if the stream is damaged. */
  inflate(chunks: AsyncIterable<Uint8Array>, wrapping: Wrapping): AsyncIterable<Uint8Array>;
  /** Expands a short zlib stream, to aligned bytes. Throws a plain Error if it is damaged or passes `limit` bytes. */
  inflateBlock(bytes: Uint8Array, limit: number): Promise<Uint8Array>;
}

export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}

/** The path of `name` in the folder that holds `path`; an absolute name stays as it is. */
export function beside(path: string, name: string): string {
  return /^([\\/]|[a-z]:[\\/])/i.test(name) ? name : path.slice(0, path.length - baseName(path).length) + name;
}

export function inside(folder: string, name: string): string {
  return /[\\/]$/.test(folder) ? folder + name : `${folder}/${name}`;
}
