/** A GPU that answers the core's requests, as assembly/runtime/gpu/contract.ts defines them. */
export interface Gpu {
  readonly name: string;
  /** The most that one buffer holds; 0 once the device has failed. */
  readonly bufferBytes: number;
  /** Never rejects: a failure sets `bufferBytes` to 0, and the core carries on by itself. */
  answer(request: Float64Array, memory: ArrayBufferLike): Promise<void>;
  /** Frees the buffers of the job that has ended. */
  release(): void;
  dispose(): void;
}
