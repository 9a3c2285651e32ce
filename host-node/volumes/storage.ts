// The formats' view of Node's file system. Reads are synchronous: one pread, straight into the caller's memory.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { VoxwarpError } from "../../host-common/errors.js";
import { damaged } from "../../host-common/formats/io/bytes.js";
import type { ByteSource, Scratch, Storage } from "../../host-common/formats/io/storage.js";
import { createFile, fileError, guarded, MAX_CALL_BYTES, temporaryName, writeAll } from "./files.js";

/** Decoded voxels beyond this go to a file. */
const MEMORY_SCRATCH_BYTES = 2 ** 26;

/** Loaded on demand: most inputs need none of it. */
let zlib: typeof import("node:zlib") | undefined;

function descriptorSource(name: string, fd: number, size: number): ByteSource & { size: number } {
  let open = true;
  return {
    name,
    size,
    read(offset, into): void {
      guarded("input", name, () => {
        if (!open) throw new VoxwarpError("internal", name, "it was read after it was closed", "");
        for (let at = 0; at < into.length; ) {
          const count = fs.readSync(fd, into, at, Math.min(into.length - at, MAX_CALL_BYTES), offset + at);
          if (count === 0) throw damaged(name, "the file became shorter while it was being read");
          at += count;
        }
      });
    },
    close(): void {
      if (open) fs.closeSync(fd);
      open = false;
    },
  };
}

function memoryScratch(name: string, capacity: number): Scratch {
  let store = new Uint8Array(capacity);
  const scratch = {
    name,
    size: 0,
    write(bytes: Uint8Array): void {
      store.set(bytes, scratch.size);
      scratch.size += bytes.length;
    },
    read: (offset: number, into: Uint8Array) => into.set(store.subarray(offset, offset + into.length)),
    close(): void {
      store = new Uint8Array(0);
    },
  };
  return scratch;
}

/** The file loses its name at once, so it vanishes however the process ends. */
function fileScratch(name: string, bytes: number): Scratch {
  const folder = tmpdir();
  function guard<T>(call: () => T): T {
    try {
      return call();
    } catch (error) {
      const problem = `it needs ${bytes} bytes of scratch space in ${folder}, where ${fileError("input", folder, error).problem}`;
      throw new VoxwarpError("failed", name, problem, "Set TMPDIR to a folder with room.", { cause: error });
    }
  }
  const path = temporaryName(folder);
  const fd = guard(() => fs.openSync(path, "wx+", 0o600));
  fs.rmSync(path);
  const source = descriptorSource(name, fd, 0);
  return Object.assign(source, {
    write(chunk: Uint8Array): void {
      guard(() => writeAll(fd, chunk, source.size));
      source.size += chunk.length;
    },
  });
}

export const FILES: Storage = {
  open: async (path) =>
    guarded("input", path, () => {
      const stats = fs.statSync(path);
      if (stats.isFile()) return descriptorSource(path, fs.openSync(path, "r"), stats.size);
      throw new VoxwarpError("input", path, "it is not a regular file", "Save the image to a file, and name that.");
    }),
  async kind(path) {
    try {
      const stats = fs.statSync(path);
      return stats.isDirectory() ? "folder" : stats.isFile() ? "file" : undefined;
    } catch {
      return undefined;
    }
  },
  list: async (folder) => guarded("input", folder, () => fs.readdirSync(folder)),
  create: createFile,
  scratch: async (name, bytes) => (bytes <= MEMORY_SCRATCH_BYTES ? memoryScratch : fileScratch)(name, bytes),
  async *inflate(chunks, wrapping) {
    zlib ??= await import("node:zlib");
    const { pipeline } = await import("node:stream");
    const stream = (wrapping === "bare" ? zlib.createInflateRaw : zlib.createUnzip)({ chunkSize: 2 ** 20 });
    // A failure on either side reaches the consumer through the stream.
    yield* pipeline(chunks, stream, () => {});
  },
  async inflateBlock(bytes, limit) {
    zlib ??= await import("node:zlib");
    return zlib.inflateSync(bytes, { maxOutputLength: limit, chunkSize: Math.max(Math.min(limit + 1, 2 ** 22), 64) });
  },
};
