// The arguments of RequestKind.Gpu. The host keeps numbered buffers on the device, for one job, and has a shader for
// each kernel. A shader's settings are a record of 32-bit words, laid out by the gpu contract of its method.

/** The first argument. Operations take effect in order, and only Download waits for the device. */
export enum GpuOperation {
  /** [buffer, bytes]: make the buffer at least this large. If it grows, it loses its content. */
  Reserve = 0,
  /** [buffer, bytes, address]: the same, then copy those bytes into it. */
  Upload = 1,
  /** [buffer, bytes, address]: copy its first bytes out. */
  Download = 2,
  /** [GpuKernel, address of the records, how many, buffers..., NO_BUFFER]: run the kernel once for each record. */
  Dispatch = 3,
  /** [GpuObstacle]: tell the user why this part of the job stays on the CPU. */
  Decline = 4,
}

export enum GpuKernel {
  Warp = 0,
  SquaredDifference = 1,
  Correlation = 2,
  DvcFilterRows = 3,
  DvcFilterAcross = 4,
  DvcCrossings = 5,
  DvcColumns = 6,
  DvcWarp = 7,
  DvcMoments = 8,
  DvcGradients = 9,
}

export enum GpuObstacle {
  /** The core has no room for what it would send. */
  Memory = 0,
  /** The least that a kernel reads at once exceeds a buffer. */
  BufferSize = 1,
  /** No cost of a registration has a shader. */
  Costs = 2,
}

export const NO_BUFFER = -1;
export const RECORD_WORDS = 64;
/** The first word of every record: how many times the shader is invoked for it. */
export const INVOCATIONS = 0;
