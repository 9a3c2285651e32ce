// Files with typed errors. Whatever is written goes to a temporary name first, and is then renamed.
import * as fs from "node:fs";
import { dirname, join, resolve } from "node:path";
import { type ErrorCode, VoxwarpError } from "../../host-common/errors.js";
import type { OutputFile } from "../../host-common/formats/io/storage.js";
import { MAX_TEXT_BYTES, textName, tooLargeForText } from "../../host-common/text/decode.js";

/** Node reads and writes less than 2 GiB in a call. */
export const MAX_CALL_BYTES = 2 ** 30;

const CAUSES: Readonly<Record<string, readonly [problem: string, remedy: string, code?: ErrorCode]>> = {
  ENOENT: ["there is no such file or folder", "Check the path."],
  ENOTDIR: ["part of its path is a file, not a folder", "Check the path."],
  EEXIST: ["part of its path is a file, not a folder", "Check the path."],
  EISDIR: ["it is a folder", "Name a file."],
  EACCES: ["permission is denied", "Check its permissions, or use another place."],
  EPERM: ["permission is denied", "Check its permissions, or use another place."],
  EROFS: ["the disk is read-only", "Use another place."],
  ELOOP: ["its symbolic links form a loop", "Check the path."],
  ENAMETOOLONG: ["the name is too long", "Use a shorter one."],
  ERR_INVALID_ARG_VALUE: ["it is not a valid path", "Check the path."],
  ENOSPC: ["the disk is full", "Free some space, or use another disk.", "failed"],
  EDQUOT: ["the disk quota is used up", "Free some space, or use another disk.", "failed"],
  EFBIG: ["the file is larger than the system allows", "Use another disk, or raise ulimit -f.", "failed"],
};

/** The typed error for a system error met while reading (`input`) or writing (`output`) `path`. */
export function fileError(code: "input" | "output", path: string, error: unknown): VoxwarpError {
  if (error instanceof VoxwarpError) return error;
  const { code: errno = "", message } = error as NodeJS.ErrnoException;
  const [problem, remedy, special] = CAUSES[errno] ?? [message, "Check the disk, and try again.", "failed"];
  const clause = code === "output" ? `it can't be written: ${problem}` : problem;
  return new VoxwarpError(special ?? code, path, clause, remedy, { cause: error });
}

export function guarded<T>(code: "input" | "output", path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw fileError(code, path, error);
  }
}

export function writeAll(fd: number, bytes: Uint8Array, position: number | null): void {
  for (let at = 0; at < bytes.length; ) {
    at += fs.writeSync(
      fd,
      bytes,
      at,
      Math.min(bytes.length - at, MAX_CALL_BYTES),
      position === null ? null : position + at,
    );
  }
}

let serial = 0;

export function temporaryName(folder: string): string {
  return join(folder, `.voxwarp-${process.pid}-${Date.now().toString(36)}-${serial++}.part`);
}

/** The process that made a file with a `temporaryName`; undefined for any other name. */
export function temporaryOwner(name: string): number | undefined {
  const match = /^\.voxwarp-(\d+)-\w+-\d+\.part$/.exec(name);
  return match ? Number(match[1]) : undefined;
}

function nearestExisting(path: string): string {
  let folder = resolve(path);
  while (!fs.existsSync(folder)) folder = dirname(folder);
  return folder;
}

function probe(folder: string): void {
  const name = temporaryName(nearestExisting(folder));
  fs.closeSync(fs.openSync(name, "wx"));
  fs.rmSync(name);
}

/** The file that writing to `path` replaces: a link's target, not the link. */
function destination(path: string): { target: string; old?: fs.Stats } {
  const old = fs.statSync(path, { throwIfNoEntry: false });
  if (path === "" || old?.isDirectory() || /[\\/]$/.test(path)) throw Object.assign(new Error(), { code: "EISDIR" });
  if (old === undefined) return { target: path };
  fs.accessSync(path, fs.constants.W_OK);
  return { target: old.isFile() ? fs.realpathSync(path) : path, old };
}

/** Fails now if the file couldn't be written later. Missing folders are no obstacle, and nothing is left behind. */
export async function checkWritable(path: string): Promise<void> {
  guarded("output", path, () => {
    const { target, old } = destination(path);
    if (old === undefined || old.isFile()) probe(dirname(target));
  });
}

/** As `checkWritable`, for a folder that files will be written into. */
export async function checkWritableFolder(folder: string): Promise<void> {
  guarded("output", folder, () => probe(folder));
}

/** Temporary files that must not outlive the process. */
const unfinished = new Set<string>();
process.on("exit", () => {
  for (const name of unfinished) fs.rmSync(name, { force: true });
});

/** Starts a file. Its missing folders are made at `commit`. A device or a pipe is written directly. */
export async function createFile(path: string): Promise<OutputFile> {
  const guard = <T>(call: () => T): T => guarded("output", path, call);
  const { target, old } = guard(() => destination(path));
  const temporary = old && !old.isFile() ? undefined : temporaryName(nearestExisting(dirname(target)));
  let fd: number | undefined = guard(() => fs.openSync(temporary ?? target, temporary ? "wx" : "w", old?.mode));
  if (temporary) unfinished.add(temporary);
  function close(): void {
    const open = fd;
    fd = undefined;
    if (open !== undefined) fs.closeSync(open);
  }
  async function abort(): Promise<void> {
    try {
      close();
      if (temporary && unfinished.delete(temporary)) fs.rmSync(temporary, { force: true });
    } catch {
      // The error that led here is the one to report.
    }
  }
  return {
    write: (bytes) => guard(() => writeAll(fd as number, bytes, null)),
    rewrite: (offset, bytes) => guard(() => writeAll(fd as number, bytes, offset)),
    async commit(): Promise<void> {
      try {
        guard(() => {
          close();
          if (temporary === undefined) return;
          fs.mkdirSync(dirname(target), { recursive: true });
          fs.renameSync(temporary, target);
          unfinished.delete(temporary);
        });
      } finally {
        await abort();
      }
    },
    abort,
  };
}

export async function readTextBytes(path: string): Promise<Uint8Array> {
  const name = textName(path);
  const chunks: Buffer[] = [];
  try {
    const stats = path === "-" ? undefined : fs.statSync(path);
    if (stats && stats.size > MAX_TEXT_BYTES) throw tooLargeForText(name);
    if (stats?.isFile()) return fs.readFileSync(path);
    let size = 0;
    for await (const chunk of stats ? fs.createReadStream(path) : process.stdin) {
      size += chunk.length;
      if (size > MAX_TEXT_BYTES) throw tooLargeForText(name);
      chunks.push(chunk);
    }
  } catch (error) {
    throw fileError("input", name, error);
  }
  return Buffer.concat(chunks);
}
