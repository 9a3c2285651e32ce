// Writes what the WASI entry reads. The layout is in assembly/runtime/wasi/contract.ts.
import * as fs from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { InputSlot, JOB_MAGIC, JOB_VERSION, JobSlot } from "../../assembly/runtime/wasi/contract.js";
import { describeVolume, type Engine } from "../../host-common/engine/engine.js";
import type { Job, Monitor } from "../../host-common/engine/job.js";
import { VoxwarpError } from "../../host-common/errors.js";
import { copyVoxels } from "../../host-common/formats/create.js";
import { type Volume, viewBytes } from "../../host-common/volume.js";
import { fileError, writeAll } from "../volumes/files.js";

/** The file that holds each volume's raw voxels. */
export type Copies = ReadonlyMap<Volume, string>;

export function noRoom(folder: string, problem: string, cause?: unknown): VoxwarpError {
  const remedy = "Set TMPDIR to a folder with room for raw copies of the inputs and results, or leave out --wasi.";
  return new VoxwarpError("failed", folder, problem, remedy, { cause });
}

export function inScratch<T>(folder: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw noRoom(folder, fileError("output", folder, error).problem, error);
  }
}

function jobRecord(job: Job, inputs: readonly [string, Volume][], engine: Engine): Float64Array {
  const record = new Float64Array(JobSlot.Count + job.settings.length + inputs.length * InputSlot.Count);
  record[JobSlot.Magic] = JOB_MAGIC;
  record[JobSlot.Version] = JOB_VERSION;
  record[JobSlot.Kind] = job.kind;
  record[JobSlot.Threads] = engine.threads;
  record[JobSlot.MemoryBytes] = Math.floor(engine.memoryBytes);
  record[JobSlot.Settings] = job.settings.length;
  record[JobSlot.Inputs] = inputs.length;
  record.set(job.settings, JobSlot.Count);
  for (const [i, [index, volume]] of inputs.entries()) {
    const start = JobSlot.Count + job.settings.length + i * InputSlot.Count;
    const input = record.subarray(start, start + InputSlot.Count);
    describeVolume(volume, input);
    input[InputSlot.Number] = Number(index);
  }
  return record;
}

/** Some file systems have no hard links. */
function link(from: string | undefined, to: string): boolean {
  if (from === undefined) return false;
  try {
    fs.linkSync(from, to);
    return true;
  } catch {
    return false;
  }
}

async function copy(volume: Volume, folder: string, path: string, monitor: Monitor): Promise<void> {
  const fd = inScratch(folder, () => fs.openSync(path, "w"));
  async function write(bytes: Uint8Array): Promise<void> {
    inScratch(folder, () => writeAll(fd, bytes, null));
    await setImmediate();
  }
  try {
    await copyVoxels(volume, { write }, monitor);
  } finally {
    fs.closeSync(fd);
  }
}

/** Makes `folder`. A volume among `earlier` is linked, not read again. */
export async function writeJobFolder(
  folder: string,
  job: Job,
  engine: Engine,
  earlier: Copies,
  monitor: Monitor,
): Promise<Copies> {
  const inputs = Object.entries(job.inputs ?? {}).filter((entry): entry is [string, Volume] => entry[1] !== undefined);
  inScratch(folder, () => {
    fs.mkdirSync(folder);
    fs.writeFileSync(join(folder, "job.bin"), viewBytes(jobRecord(job, inputs, engine)));
    // It is followed from the start, so it must be there.
    fs.writeFileSync(join(folder, "events.bin"), "");
  });
  const copies = new Map<Volume, string>();
  for (const [index, volume] of inputs) {
    if (volume.geometryOnly) continue;
    const path = join(folder, `input-${index}.raw`);
    if (!link(copies.get(volume) ?? earlier.get(volume), path)) await copy(volume, folder, path, monitor);
    copies.set(volume, path);
  }
  return copies;
}
