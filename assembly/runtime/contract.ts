// The boundary between the core and its hosts. Both languages compile this file, and each method's own
// contract.ts, so they hold enums and plain constants only. A record is an array of f64 indexed by an enum.

/**
 * The job that `begin` starts. Each has its settings, inputs and outputs in its folder's contract.ts.
 * A kind with several operations picks one by its first setting.
 */
export enum JobKind {
  Dvc = 1,
  LatticeStrain = 2,
  Phantom = 3,
  Voxels = 4,
  Field = 5,
  GraphCut = 6,
  BlockMatch = 7,
  Synth = 8,
  Noise = 9,
  Encode = 10,
}

/** What `step` returns. The arguments are in the request record, at REQUEST_ADDRESS. */
export enum RequestKind {
  /** The job has ended. */
  Done = 0,
  /** [input]: overwrite the request record with that input's VolumeSlot record. */
  Describe = 1,
  /** ReadSlot: copy a box of an input's stored voxels to an address, packed, components then x fastest. */
  Read = 2,
  /** [output, address, byte count]: append these bytes to that output. */
  Write = 3,
  /** [fraction of the job done, the job's own stage code] */
  Progress = 4,
  /** [the job's own note code, values...]: a warning, a log line or a figure. */
  Note = 5,
  /** [failure code, values...]. Never returned: the module traps, and leaves this kind at REQUEST_KIND_ADDRESS. */
  Failed = 6,
  /** [GpuOperation, ...]: see gpu/contract.ts. Made only while GPU_BYTES_ADDRESS has, or had, a size. */
  Gpu = 7,
}

/** Failures that any job can meet. A job's own codes start at 100. */
export enum Failure {
  /** [bytes needed, at least; bytes allowed] */
  OutOfMemory = 1,
  /** A fault in the core. */
  Internal = 2,
}

export enum ReadSlot {
  Input = 0,
  Frame = 1,
  /** x, y, z */
  Start = 2,
  /** x, y, z */
  Size = 5,
  Address = 8,
}

export enum VolumeSlot {
  /** 0 when the host has no such input, and the other slots mean nothing. */
  Present = 0,
  /** x, y, z */
  Size = 1,
  Frames = 4,
  Components = 5,
  /** A ScalarType. */
  Type = 6,
  /** x, y, z in mm; 1 where the file states none. */
  Spacing = 7,
  /** LPS, mm. */
  Origin = 10,
  /** Row-major 3 x 3; column j is the world direction of index axis j. */
  Direction = 13,
  /** value = stored * slope + intercept */
  Slope = 22,
  Intercept = 23,
}

/** Stored voxel types, little-endian. */
export enum ScalarType {
  Uint8 = 0,
  Int8 = 1,
  Uint16 = 2,
  Int16 = 3,
  Uint32 = 4,
  Int32 = 5,
  Float32 = 6,
  Float64 = 7,
}

// Fixed addresses, all below the static data (memoryBase in asconfig.json), which every instantiation rewrites.
/** i32: the RequestKind last issued. */
export const REQUEST_KIND_ADDRESS = 64;
/** f64: the size of the GPU's largest buffer. Only a host that has a GPU sets it, and back to 0 if that fails. */
export const GPU_BYTES_ADDRESS = 72;
/** REQUEST_SLOTS f64. */
export const REQUEST_ADDRESS = 128;
export const REQUEST_SLOTS = 32;
/** 2.5 KiB for the thread pool's counters. */
export const POOL_ADDRESS = 512;
/** 1 KiB for the WASI entry's calls. */
export const WASI_ADDRESS = 3072;
