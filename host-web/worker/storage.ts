// The formats' view of the page's files.
import type { OutputFile, Scratch, Storage } from "../../host-common/formats/io/storage.js";
import { BlobWriter } from "./blobs.js";
import { readCached } from "./block-cache.js";
import { inflate, inflateBlock } from "./inflate.js";
import { SESSION } from "./session.js";

/** The formats open a slice's file anew for each read, and the cache knows a file by its Blob. */
const opened = new Map<string, Blob>();

async function create(path: string): Promise<OutputFile> {
  await SESSION.page.checkWritable(path, "file");
  const writer = new BlobWriter(path);
  return {
    write: (bytes) => writer.write(bytes),
    rewrite: (offset, bytes) => writer.rewrite(offset, bytes),
    async commit(): Promise<void> {
      await commit([[path, await writer.blob()]]);
    },
    async abort(): Promise<void> {},
  };
}

async function scratch(name: string): Promise<Scratch> {
  let writer = new BlobWriter(name);
  return {
    name,
    get size(): number {
      return writer.size;
    },
    write: (bytes) => writer.write(bytes),
    read: async (offset, into) => readCached(name, await writer.blob(), offset, into),
    close(): void {
      writer = new BlobWriter(name);
    },
  };
}

export function commit(added: readonly [string, Blob][], removed?: readonly string[]): Promise<void> {
  opened.clear();
  return SESSION.page.commit(added, removed);
}

export const BLOBS: Storage = {
  async open(path) {
    const blob = opened.get(path) ?? (await SESSION.page.get(path));
    opened.set(path, blob);
    return { name: path, size: blob.size, read: (offset, into) => readCached(path, blob, offset, into), close() {} };
  },
  kind: (path) => SESSION.page.kind(path),
  list: (folder) => SESSION.page.list(folder),
  create,
  scratch,
  inflate,
  inflateBlock,
};
