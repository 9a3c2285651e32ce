// Files in the job's folder. A call that fails says why on standard error and ends the process.
import { WASI_ADDRESS } from "../contract";
import { ExitStatus } from "./contract";
import { fd_pread, fd_write, path_open, proc_exit } from "./wasi_snapshot_preview1";

const VECTOR: usize = WASI_ADDRESS;
const RESULT: usize = WASI_ADDRESS + 8;
const TEXT: usize = WASI_ADDRESS + 16;
/** Room for one record, after the longest text. */
export const RECORD: usize = WASI_ADDRESS + 256;

const STANDARD_ERROR = 2;
const FIRST_PREOPEN = 3;
const MOST_PREOPENS = 16;
const FOLLOW_LINKS = 1;
const CREATE_AND_TRUNCATE = 1 | 8;
const READ_AND_SEEK: u64 = 2 | 4;
const WRITE: u64 = 64;

let folder = FIRST_PREOPEN;

/** Copies ASCII text to `to`, and returns the address after it. */
function append(to: usize, text: string): usize {
  for (let i = 0; i < text.length; i++) store<u8>(to + i, text.charCodeAt(i));
  return to + text.length;
}

/** As `append`, for "STEM-N.raw", or just the stem if `index` is negative. */
function appendName(to: usize, stem: string, index: i32): usize {
  let end = append(to, stem);
  if (index < 0) return end;
  store<u8>(end++, 0x2d);
  let power = 1;
  while (power <= index / 10) power *= 10;
  for (; power > 0; power /= 10) store<u8>(end++, 0x30 + ((index / power) % 10));
  return append(end, ".raw");
}

function pointAt(address: usize, bytes: usize): void {
  store<usize>(VECTOR, address);
  store<usize>(VECTOR, bytes, 4);
}

export function quit(status: ExitStatus, stem: string, index: i32, problem: string): void {
  const end = append(append(appendName(append(TEXT, "voxwarp: "), stem, index), problem), "\n");
  pointAt(TEXT, end - TEXT);
  fd_write(STANDARD_ERROR, VECTOR, 1, RESULT);
  proc_exit(status);
  unreachable();
}

function tryOpen(stem: string, index: i32, flags: u32, rights: u64): bool {
  const end = appendName(TEXT, stem, index);
  return path_open(folder, FOLLOW_LINKS, TEXT, end - TEXT, flags, rights, 0, 0, RESULT) === 0;
}

/** Opens the job record. The first preopened folder that has one becomes the job's folder. */
export function openJobRecord(): u32 {
  for (folder = FIRST_PREOPEN; !tryOpen("job.bin", -1, 0, READ_AND_SEEK); folder++) {
    if (folder === FIRST_PREOPEN + MOST_PREOPENS)
      quit(ExitStatus.BadFolder, "job.bin", -1, " is in no preopened folder");
  }
  return load<u32>(RESULT);
}

export function openInput(input: i32): u32 {
  if (!tryOpen("input", input, 0, READ_AND_SEEK)) quit(ExitStatus.BadFolder, "input", input, " can't be opened");
  return load<u32>(RESULT);
}

export function create(stem: string, index: i32): u32 {
  if (!tryOpen(stem, index, CREATE_AND_TRUNCATE, WRITE)) quit(ExitStatus.Unwritable, stem, index, " can't be created");
  return load<u32>(RESULT);
}

/** `stem` and `index` name the file, for the message. */
export function readAll(file: u32, offset: u64, to: usize, bytes: usize, stem: string, index: i32): void {
  for (let at: usize = 0; at < bytes; at += load<usize>(RESULT)) {
    pointAt(to + at, bytes - at);
    if (fd_pread(file, VECTOR, 1, offset + at, RESULT) !== 0) quit(ExitStatus.BadFolder, stem, index, " can't be read");
    if (load<usize>(RESULT) === 0) quit(ExitStatus.BadFolder, stem, index, " is too short");
  }
}

export function writeAll(file: u32, from: usize, bytes: usize, stem: string, index: i32): void {
  for (let at: usize = 0; at < bytes; at += load<usize>(RESULT)) {
    pointAt(from + at, bytes - at);
    if (fd_write(file, VECTOR, 1, RESULT) !== 0 || load<usize>(RESULT) === 0) {
      quit(ExitStatus.Unwritable, stem, index, " can't be written");
    }
  }
}
