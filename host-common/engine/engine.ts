import {
  Failure,
  GPU_BYTES_ADDRESS,
  REQUEST_ADDRESS,
  REQUEST_KIND_ADDRESS,
  REQUEST_SLOTS,
  ReadSlot,
  RequestKind,
  ScalarType,
  VolumeSlot,
} from "../../assembly/runtime/contract.js";
import { formatByteSize } from "../byte-size.js";
import { throwIfCancelled, VoxwarpError } from "../errors.js";
import { type Vector3, type Volume, type VoxelType, voxelBytes, voxelCount } from "../volume.js";
import type { Gpu } from "./gpu.js";
import { type Core, instantiate, type PoolSeat } from "./instance.js";
import type { Job, Monitor } from "./job.js";

const PAGE_BYTES = 65536;
export const MAX_MEMORY_BYTES = 2 ** 32;
export const MIN_MEMORY_BYTES = 2 ** 22;
/** How long a job may keep the event loop from signals and timers. */
const BREATH_MS = 50;

export const SCALAR_TYPES: Readonly<Record<VoxelType, ScalarType>> = {
  uint8: ScalarType.Uint8,
  int8: ScalarType.Int8,
  uint16: ScalarType.Uint16,
  int16: ScalarType.Int16,
  uint32: ScalarType.Uint32,
  int32: ScalarType.Int32,
  float32: ScalarType.Float32,
  float64: ScalarType.Float64,
};

/** What a host supplies to an engine. */
export interface Platform {
  readonly module: WebAssembly.Module;
  /** Starts a thread that calls `serve(seat)`. Returns the function that terminates it. */
  spawn(seat: PoolSeat): () => Promise<unknown>;
  /** Lets the event loop take a turn. */
  breathe(): Promise<void>;
  /** The engine disposes of it. */
  readonly gpu?: Gpu;
}

/** What runs jobs, one at a time. */
export interface Engine {
  readonly threads: number;
  readonly memoryBytes: number;
  /** The GPU that it offers to jobs, if any. */
  readonly gpuName?: string;
  run(job: Job, monitor?: Monitor): Promise<void>;
  dispose(): Promise<void>;
}

/** The core, its memory and its thread pool, with each request answered from JavaScript. */
export class SteppedEngine implements Engine {
  private readonly request: Float64Array;

  private constructor(
    private readonly platform: Platform,
    private readonly core: Core,
    private readonly memory: WebAssembly.Memory,
    private readonly workers: readonly (() => Promise<unknown>)[],
    readonly memoryBytes: number,
  ) {
    this.request = new Float64Array(memory.buffer, REQUEST_ADDRESS, REQUEST_SLOTS);
  }

  static async start(platform: Platform, threads: number, memoryBytes: number): Promise<Engine> {
    const { module } = platform;
    const memory = createMemory(memoryBytes);
    const core = await instantiate(module, memory);
    const workers = Array.from({ length: threads - 1 }, (_, i) => platform.spawn({ module, memory, thread: i + 1 }));
    return new SteppedEngine(platform, core, memory, workers, memoryBytes);
  }

  get threads(): number {
    return this.workers.length + 1;
  }

  get gpuName(): string | undefined {
    const { gpu } = this.platform;
    return gpu?.bufferBytes ? gpu.name : undefined;
  }

  async run(job: Job, monitor: Monitor = {}): Promise<void> {
    const { core, request } = this;
    const settings = this.guard(job, () => core.begin(job.kind, job.settings.length, this.threads, this.memoryBytes));
    new Float64Array(this.memory.buffer, settings >>> 0, job.settings.length).set(job.settings);
    this.publishGpu();
    let breathed = Date.now();
    for (;;) {
      if (Date.now() - breathed > BREATH_MS) {
        await this.platform.breathe();
        breathed = Date.now();
      }
      throwIfCancelled(monitor.signal);
      const kind = this.guard(job, core.step);
      const first = request[0];
      if (kind === RequestKind.Done) return this.platform.gpu?.release();
      if (kind === RequestKind.Describe) describeVolume(job.inputs?.[first], request);
      else if (kind === RequestKind.Read) await this.read(job.inputs?.[first] as Volume);
      else if (kind === RequestKind.Write) await job.outputs?.[first]?.write(this.bytes(request[1], request[2]));
      else if (kind === RequestKind.Progress) monitor.onProgress?.({ fraction: first, stage: job.stages[request[1]] });
      else if (kind === RequestKind.Gpu) await this.useGpu();
      else job.onNote?.(first, [...request.subarray(1)]);
    }
  }

  async dispose(): Promise<void> {
    this.platform.gpu?.dispose();
    await Promise.all(this.workers.map((terminate) => terminate()));
  }

  private async useGpu(): Promise<void> {
    await this.platform.gpu?.answer(this.request, this.memory.buffer);
    this.publishGpu();
  }

  private publishGpu(): void {
    new Float64Array(this.memory.buffer, GPU_BYTES_ADDRESS, 1)[0] = this.platform.gpu?.bufferBytes ?? 0;
  }

  private bytes(address: number, count: number): Uint8Array {
    return new Uint8Array(this.memory.buffer, address, count);
  }

  private read(volume: Volume): Promise<void> {
    const { request } = this;
    const triple = (slot: number): Vector3 => [request[slot], request[slot + 1], request[slot + 2]];
    const box = { start: triple(ReadSlot.Start), size: triple(ReadSlot.Size) };
    const into = this.bytes(request[ReadSlot.Address], voxelCount(box.size) * voxelBytes(volume));
    return volume.read(box, request[ReadSlot.Frame], into);
  }

  /** A job fails by trapping, with its reason left in the request record. */
  private guard<T>(job: Job, call: () => T): T {
    try {
      return call();
    } catch (trap) {
      const failed = new Int32Array(this.memory.buffer, REQUEST_KIND_ADDRESS, 1)[0] === RequestKind.Failed;
      throw jobFailure(job, failed ? [...this.request] : [Failure.Internal], trap);
    }
  }
}

/** All pages exist from the start, so views never go stale. They become resident only when used. */
export function createMemory(bytes: number): WebAssembly.Memory {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
}

/** Overwrites `record` with the VolumeSlot record of an input. */
export function describeVolume(volume: Volume | undefined, record: Float64Array): void {
  record.fill(0);
  if (volume === undefined) return;
  record[VolumeSlot.Present] = 1;
  record.set(volume.size, VolumeSlot.Size);
  record[VolumeSlot.Frames] = volume.frames;
  record[VolumeSlot.Components] = volume.components;
  record[VolumeSlot.Type] = SCALAR_TYPES[volume.type];
  record.set(
    volume.spacing.map((step) => step ?? 1),
    VolumeSlot.Spacing,
  );
  record.set(volume.origin, VolumeSlot.Origin);
  record.set(volume.direction, VolumeSlot.Direction);
  record[VolumeSlot.Slope] = volume.rescale?.slope ?? 1;
  record[VolumeSlot.Intercept] = volume.rescale?.intercept ?? 0;
}

/** The error for the arguments of RequestKind.Failed. */
export function jobFailure(job: Job, [code, ...values]: readonly number[], trap: unknown): VoxwarpError {
  return job.explain?.(code, values) ?? (code === Failure.OutOfMemory ? outOfMemory(values) : internal(trap));
}

/** `smaller` says how to shrink the job, as a clause: "use a larger nodal spacing". */
export function outOfMemory([needed, allowed]: readonly number[], smaller = "crop or bin the input"): VoxwarpError {
  const problem = `This job needs at least ${formatByteSize(needed)} of memory, and may use ${formatByteSize(allowed)}`;
  const remedy =
    needed <= MAX_MEMORY_BYTES
      ? `Allow more with --memory (up to 4G), or ${smaller}.`
      : `WebAssembly can address only 4G, so ${smaller}.`;
  return new VoxwarpError("memory", "", problem, remedy);
}

function internal(trap: unknown): VoxwarpError {
  const remedy = "This is a fault in voxwarp: please report it, with the command and the sizes of the inputs.";
  return new VoxwarpError("internal", "", `The core stopped (${String(trap)})`, remedy, { cause: trap });
}
