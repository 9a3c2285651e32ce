import { proxy, type Remote, transfer, transferHandlers, wrap } from "comlink";
import { VoxwarpError } from "../../host-common/errors.js";
import { pathNames } from "../paths.js";
import {
  type CallbackMark,
  carryErrors,
  mapDeep,
  type PageSide,
  type Setup,
  unpack,
  type WorkerSide,
} from "../protocol.js";
import { newCallWorker, newPoolWorker, notLoaded } from "./assets.js";
import type { FileTree } from "./file-tree.js";

carryErrors(transferHandlers);

export function cancelled(cause?: unknown): VoxwarpError {
  return new VoxwarpError("cancelled", "", "Cancelled", "", { cause });
}

/**
 * A worker and its threads, good for one call. WebAssembly memory can't shrink and a worker at rest collects no
 * garbage, so ending the worker is the one sure way to give the memory back. It also cancels at once.
 */
export class Runner {
  private readonly worker = newCallWorker();
  private readonly remote: Remote<WorkerSide> = wrap(this.worker);
  private readonly threads = new Map<number, Worker>();
  private readonly callbacks: ((...args: unknown[]) => unknown)[] = [];
  private readonly ending = new AbortController();
  private readonly ended = new Promise<never>((_, reject) => {
    this.ending.signal.onabort = () => reject(this.ending.signal.reason);
  });

  constructor(private readonly files: FileTree) {
    this.ended.catch(() => {});
    this.worker.onerror = (event) => {
      const remedy = "This is a fault in voxwarp: please report it.";
      const { message } = event;
      this.end(
        message ? new VoxwarpError("internal", "", `The worker stopped (${message})`, remedy) : notLoaded("worker.js"),
      );
    };
  }

  names(): Promise<string[]> {
    return Promise.race([this.ended, this.remote.names()]);
  }

  async run(setup: Setup, name: string, args: readonly unknown[]): Promise<unknown> {
    try {
      const sent = this.prepare(args);
      return unpack(await Promise.race([this.ended, this.remote.run(setup, proxy(this.pageSide()), name, sent)]));
    } finally {
      this.end(cancelled());
    }
  }

  /** A call that is still running rejects with `reason`. */
  end(reason: unknown): void {
    for (const worker of [this.worker, ...this.threads.values()]) worker.terminate();
    this.ending.abort(reason);
  }

  /** Replaces what can't be cloned, and gives each Blob a path until the call ends. */
  private prepare(args: readonly unknown[]): unknown[] {
    const paths = new Map<Blob, string>();
    return mapDeep(args, (value, key) => {
      if (value instanceof Blob) return paths.get(value) ?? paths.set(value, this.lend(value)).get(value);
      if (value instanceof AbortSignal) {
        if (value.aborted) throw cancelled(value.reason);
        value.addEventListener("abort", () => this.end(cancelled(value.reason)), { signal: this.ending.signal });
        return undefined;
      }
      if (typeof value !== "function") return value;
      return { voxwarpCallback: this.callbacks.push(value as () => unknown) - 1, key } satisfies CallbackMark;
    }) as unknown[];
  }

  private lend(blob: Blob): string {
    const { files } = this;
    const path = files.put(files.freePath((blob instanceof File && pathNames(blob.name).pop()) || "blob"), blob);
    this.ending.signal.addEventListener("abort", () => {
      if (files.kind(path) === "file" && files.get(path) === blob) files.remove(pathNames(path)[0]);
    });
    return path;
  }

  private pageSide(): PageSide {
    const { files, threads } = this;
    const { signal } = this.ending;
    return {
      kind: (path) => files.kind(path),
      list: (folder) => files.list(folder),
      get: (path) => files.get(path),
      checkWritable: (path, kind) => files.checkWritable(path, kind),
      commit(added, removed = []): void {
        signal.throwIfAborted();
        for (const [path] of added) files.checkWritable(path, "file");
        for (const path of removed) files.remove(path);
        for (const [path, content] of added) files.put(path, content);
      },
      startThread: (id) =>
        new Promise((resolve, reject) => {
          signal.throwIfAborted();
          const thread = newPoolWorker();
          threads.set(id, thread);
          thread.onmessage = ({ ports: [port] }) => resolve(transfer(port, [port]));
          thread.onerror = () => reject(notLoaded("pool-worker.js"));
        }),
      stopThread(id): void {
        threads.get(id)?.terminate();
        threads.delete(id);
      },
      callBack: (index, args) => {
        try {
          if (!signal.aborted) this.callbacks[index](...(unpack(args) as unknown[]));
        } catch (error) {
          this.end(error);
        }
      },
    };
  }
}
