// A host inside the module: it answers a job's requests from the files of a WASI folder. See contract.ts.
import { allocate, reserve } from "../arena";
import { JobKind, REQUEST_ADDRESS, REQUEST_SLOTS, ReadSlot, RequestKind, VolumeSlot } from "../contract";
import { answer, setArgument } from "../job";
import { ExitStatus, InputSlot, JOB_MAGIC, JOB_VERSION, JobSlot } from "./contract";
import { openEvents, recordEvent } from "./events";
import { create, openInput, openJobRecord, quit, RECORD, readAll, writeAll } from "./files";
import { fd_close } from "./wasi_snapshot_preview1";

/** Voxels pass through a buffer at a low address, since some runtimes refuse pointers above 2 GiB. */
const BUFFER_BYTES: usize = 1 << 18;
const MOST_OUTPUTS = 256;
const INPUT_BYTES: usize = InputSlot.Count << 3;
const BYTES_OF_TYPE: StaticArray<u8> = [1, 1, 2, 2, 4, 4, 4, 8];

let record: u32 = 0;
let inputs: usize = 0;
let inputsEnd: usize = 0;
/** Each output's file, or 0 before its first byte. */
let outputs: usize = 0;
let buffer: usize = 0;

function slot(address: usize, index: i32): f64 {
  return load<f64>(address + (index << 3));
}

function requireWhole(value: f64, least: f64, most: f64): void {
  if (value >= least && value <= most && value === floor(value)) return;
  quit(ExitStatus.BadFolder, "job.bin", -1, " holds a count, size, kind or type that is out of range");
}

/** One slot of the header. It is valid from `openJob` to the first request. */
export function header(index: JobSlot): f64 {
  return slot(RECORD, index);
}

/** Reads and checks the header, and grows the memory as far towards the job's allowance as it will go. */
export function openJob(): void {
  record = openJobRecord();
  openEvents();
  readAll(record, 0, RECORD, JobSlot.Count << 3, "job.bin", -1);
  if (header(JobSlot.Magic) !== JOB_MAGIC) quit(ExitStatus.BadFolder, "job.bin", -1, " is not a job record");
  if (header(JobSlot.Version) !== JOB_VERSION) quit(ExitStatus.BadFolder, "job.bin", -1, " is of another version");
  requireWhole(header(JobSlot.Kind), JobKind.Dvc, 255);
  requireWhole(header(JobSlot.Threads), 1, 256);
  requireWhole(header(JobSlot.MemoryBytes), 4194304, 4294967296);
  requireWhole(header(JobSlot.Settings), 0, 1e8);
  requireWhole(header(JobSlot.Inputs), 0, 1e6);
  let missing = <i32>ceil(header(JobSlot.MemoryBytes) / 65536) - memory.size();
  for (let pages = missing; pages > 0; pages = min(pages, missing)) {
    if (memory.grow(pages) < 0) pages >>= 1;
    else missing -= pages;
  }
}

/** Reads the rest of the record. `settings` is what `begin` returned. */
export function loadJob(settings: usize): void {
  const settingBytes = (<usize>header(JobSlot.Settings)) << 3;
  const inputBytes = <usize>header(JobSlot.Inputs) * INPUT_BYTES;
  buffer = reserve<u8>(BUFFER_BYTES);
  outputs = allocate<u32>(MOST_OUTPUTS);
  inputs = allocate<u8>(inputBytes);
  inputsEnd = inputs + inputBytes;
  readAll(record, JobSlot.Count << 3, settings, settingBytes, "job.bin", -1);
  readAll(record, (JobSlot.Count << 3) + settingBytes, inputs, inputBytes, "job.bin", -1);
  for (let input = inputs; input < inputsEnd; input += INPUT_BYTES) {
    requireWhole(slot(input, InputSlot.Number), 0, i32.MAX_VALUE);
    for (let i: i32 = VolumeSlot.Size; i <= VolumeSlot.Components; i++) requireWhole(slot(input, i), 1, i32.MAX_VALUE);
    requireWhole(slot(input, VolumeSlot.Type), 0, BYTES_OF_TYPE.length - 1);
  }
}

/** The record of the input that the request names, or 0. */
function requestedInput(): usize {
  for (let input = inputs; input < inputsEnd; input += INPUT_BYTES) {
    if (slot(input, InputSlot.Number) === answer(0)) return input;
  }
  return 0;
}

function describe(): void {
  const input = requestedInput();
  memory.fill(REQUEST_ADDRESS, 0, REQUEST_SLOTS << 3);
  if (input === 0) return;
  memory.copy(REQUEST_ADDRESS, input, INPUT_BYTES);
  setArgument(VolumeSlot.Present, 1);
}

/** Each call fetches as many of a plane's rows as the buffer holds, along with the gaps between them. */
function readBox(): void {
  const input = requestedInput();
  const index = <i32>answer(ReadSlot.Input);
  const voxel = <u64>slot(input, VolumeSlot.Components) * BYTES_OF_TYPE[<i32>slot(input, VolumeSlot.Type)];
  const rowStride = voxel * <u64>slot(input, VolumeSlot.Size);
  const planeStride = rowStride * <u64>slot(input, VolumeSlot.Size + 1);
  const rowBytes = voxel * <u64>answer(ReadSlot.Size);
  const firstPlane = answer(ReadSlot.Frame) * slot(input, VolumeSlot.Size + 2) + answer(ReadSlot.Start + 2);
  const corner = <u64>answer(ReadSlot.Start + 1) * rowStride + <u64>answer(ReadSlot.Start) * voxel;
  const file = openInput(index);
  let to = <usize>answer(ReadSlot.Address);
  for (let z = 0; z < answer(ReadSlot.Size + 2); z++) {
    const start = <u64>(firstPlane + z) * planeStride + corner;
    const end = start + <u64>(answer(ReadSlot.Size + 1) - 1) * rowStride + rowBytes;
    let held: u64 = 0;
    let heldEnd: u64 = 0;
    for (let row = start; row < end; row += rowStride) {
      for (let at = row; at < row + rowBytes; ) {
        if (at >= heldEnd) {
          held = at;
          heldEnd = min<u64>(at + BUFFER_BYTES, end);
          readAll(file, held, buffer, <usize>(heldEnd - held), "input", index);
        }
        const bytes = <usize>(min(row + rowBytes, heldEnd) - at);
        memory.copy(to, buffer + <usize>(at - held), bytes);
        to += bytes;
        at += bytes;
      }
    }
  }
  fd_close(file);
}

function writeOutput(): void {
  const index = <i32>answer(0);
  if (index >= MOST_OUTPUTS) unreachable();
  const entry = outputs + (index << 2);
  if (load<u32>(entry) === 0) store<u32>(entry, create("output", index));
  let from = <usize>answer(1);
  for (let left = <usize>answer(2); left > 0; ) {
    const bytes = min(left, BUFFER_BYTES);
    memory.copy(buffer, from, bytes);
    writeAll(load<u32>(entry), buffer, bytes, "output", index);
    from += bytes;
    left -= bytes;
  }
}

/** Answers one request. Returns whether the job goes on. */
export function serve(kind: RequestKind): bool {
  if (kind === RequestKind.Describe) describe();
  else if (kind === RequestKind.Read) readBox();
  else {
    if (kind === RequestKind.Write) writeOutput();
    recordEvent(kind);
  }
  return kind !== RequestKind.Done;
}
