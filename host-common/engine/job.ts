import type { JobKind } from "../../assembly/runtime/contract.js";
import type { VoxwarpError } from "../errors.js";
import type { ByteSink, Volume } from "../volume.js";

export interface Progress {
  /** Of the current task, from 0 to 1. */
  readonly fraction: number;
  /** What is being done, in a few words. */
  readonly stage: string;
}

export interface Message {
  readonly level: "info" | "warning";
  readonly text: string;
}

/** How a caller follows and stops a call. */
export interface Monitor {
  readonly onProgress?: (progress: Progress) => void;
  readonly onMessage?: (message: Message) => void;
  readonly signal?: AbortSignal;
}

/** Options that every library call takes. Only `gpu` changes a result. */
export interface RunOptions extends Monitor {
  /** Default: every processor that the process may use. */
  readonly threads?: number;
  /** The most that the core may use, in bytes or as in `"512M"`. At most 4G. */
  readonly memory?: number | string;
  /** In Node: runs the core through its WASI entry, on raw copies of the inputs in the temporary folder. */
  readonly wasi?: boolean;
  /** In a browser: DVC, graph cuts and warping use WebGPU, whose rounding differs. Without it, the CPU, with a warning. */
  readonly gpu?: boolean;
}

/** One run of the core. Inputs, outputs, stages and codes are indexed by the enums of the job's contract. */
export interface Job {
  readonly kind: JobKind;
  readonly settings: ArrayLike<number>;
  readonly inputs?: Readonly<Record<number, Volume | undefined>>;
  /** What the core writes to an output that has no sink is dropped. */
  readonly outputs?: Readonly<Record<number, ByteSink | undefined>>;
  /** The name of each stage, for progress. */
  readonly stages: Readonly<Record<number, string>>;
  readonly onNote?: (code: number, values: readonly number[]) => void;
  /** The error for one of the job's own failure codes, or a more helpful one for Failure.OutOfMemory. */
  readonly explain?: (code: number, values: readonly number[]) => VoxwarpError | undefined;
}

/** Gathers an output that is small enough to keep in memory. */
export class Collector implements ByteSink {
  private readonly chunks: Uint8Array[] = [];

  write(bytes: Uint8Array): void {
    this.chunks.push(bytes.slice());
  }

  /** All that was written, to view as a typed array. */
  buffer(): ArrayBuffer {
    const whole = new Uint8Array(this.chunks.reduce((sum, chunk) => sum + chunk.length, 0));
    let at = 0;
    for (const chunk of this.chunks) {
      whole.set(chunk, at);
      at += chunk.length;
    }
    return whole.buffer;
  }
}
