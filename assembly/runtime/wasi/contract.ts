// The folder that `_start` works in. All numbers are little-endian f64. docs/embedding.md describes it for users.
//
//   job.bin        a JobSlot header, the job's settings, then an InputSlot record for each input
//   input-N.raw    the stored voxels of input N: components fastest, then x, y, z and time
//   output-N.raw   what the job wrote to output N
//   events.bin     each Write, Progress, Note, Failed and Done in order: its RequestKind, then the request record

/** "voxw" in ASCII. */
export const JOB_MAGIC = 0x766f7877;
/** Raise it when a number that docs/embedding.md lists changes its meaning. New slots whose default is 0 need not. */
export const JOB_VERSION = 1;

export enum JobSlot {
  Magic = 0,
  Version = 1,
  /** A JobKind. */
  Kind = 2,
  /** 1, unless the host runs further instances in `work`. */
  Threads = 3,
  /** The most that the job may use. A smaller memory is grown to it. */
  MemoryBytes = 4,
  Settings = 5,
  Inputs = 6,
  Count = 7,
}

/** A VolumeSlot record whose first slot holds the input's number. */
export enum InputSlot {
  Number = 0,
  Count = 24,
}

export enum ExitStatus {
  Done = 0,
  /** The last event says why. */
  Failed = 1,
  /** The job record or an input is missing, short or malformed. */
  BadFolder = 2,
  /** An output or the events couldn't be written. */
  Unwritable = 3,
}
