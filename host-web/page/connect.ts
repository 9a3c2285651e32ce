import { VoxwarpError } from "../../host-common/errors.js";
import type * as calls from "../worker/calls.js";
import { loadSetup } from "./assets.js";
import { type Files, FileTree } from "./file-tree.js";
import { cancelled, Runner } from "./runner.js";

type Callable = (...args: never[]) => unknown;

/** Wherever a path may stand, so may a File or a Blob. */
type WithBlobs<T> = T extends string
  ? string extends T
    ? string | Blob
    : T
  : T extends Callable | ArrayBufferView | AbortSignal
    ? T
    : { [Key in keyof T]: WithBlobs<T[Key]> };

type InWorker<Call> = Call extends (...args: infer Args) => infer Result
  ? (...args: { [At in keyof Args]: WithBlobs<Args[At]> }) => Promise<Awaited<Result>>
  : never;

type Calls = typeof calls;

/** Every call of the library, and the files that they read and write. */
export type Voxwarp = {
  readonly [Name in keyof Calls as Calls[Name] extends Callable ? Name : never]: InWorker<Calls[Name]>;
} & {
  readonly files: Files;
  /** Cancels running calls, ends every worker and forgets the files. */
  dispose(): void;
};

/** Loads the core. Each call then runs in a worker of its own, so calls may overlap. */
export async function connect(): Promise<Voxwarp> {
  const files = new FileTree();
  const running = new Set<Runner>();
  /** Loaded ahead, so that a call needn't wait for its worker, but never while a call needs the processors. */
  let spare: Runner | undefined = new Runner(files);
  let disposed = false;

  function dispose(): void {
    disposed = true;
    for (const runner of [...running, spare]) runner?.end(cancelled());
    spare = undefined;
    files.remove(".");
  }

  const [setup, names] = await Promise.all([loadSetup(), spare.names()]).catch((error: unknown) => {
    dispose();
    throw error;
  });

  async function call(name: string, args: readonly unknown[]): Promise<unknown> {
    if (disposed) {
      throw new VoxwarpError("settings", name, "it was called after dispose()", "Call connect() again.");
    }
    const runner = spare ?? new Runner(files);
    spare = undefined;
    running.add(runner);
    try {
      return await runner.run(setup, name, args);
    } finally {
      running.delete(runner);
      if (!disposed && running.size === 0) spare ??= new Runner(files);
    }
  }

  const methods = names.map((name) => [name, (...args: unknown[]) => call(name, args)]);
  return { ...Object.fromEntries(methods), files, dispose };
}
