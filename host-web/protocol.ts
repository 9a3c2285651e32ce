// What passes between the page and the worker that runs one call.
import { type ErrorCode, VoxwarpError } from "../host-common/errors.js";

/** The page's side. It owns the files and the threads, so that ending the worker loses nothing and leaves nothing. */
export interface PageSide {
  kind(path: string): "file" | "folder" | undefined;
  list(folder: string): string[];
  get(path: string): Blob;
  checkWritable(path: string, kind: "file" | "folder"): void;
  /** Removes some files and adds others, in one step. */
  commit(added: readonly (readonly [path: string, content: Blob])[], removed?: readonly string[]): void;
  /** Resolves, once the thread has loaded, to the port on which it awaits work. The caller chooses the id. */
  startThread(id: number): Promise<MessagePort>;
  stopThread(id: number): void;
  /** Calls a function that was among the arguments. */
  callBack(index: number, args: unknown[]): unknown;
}

export interface Setup {
  readonly module: WebAssembly.Module;
  /** The address of each JPEG library's wasm file, by its name. */
  readonly codecs: Readonly<Record<string, string>>;
}

export interface WorkerSide {
  names(): string[];
  run(setup: Setup, page: PageSide, name: string, args: unknown[]): Promise<unknown>;
}

/** Stands for a function among the arguments. */
export interface CallbackMark {
  readonly voxwarpCallback: number;
  /** The option that held it. */
  readonly key: string;
}

interface ErrorMark {
  readonly voxwarpError: readonly [ErrorCode, subject: string, problem: string, remedy: string];
}

export function isMark<Mark>(value: unknown, key: keyof Mark): value is Mark {
  return typeof value === "object" && value !== null && key in value;
}

/** A copy of nested arrays and plain objects, with `change` applied to every value, the outermost first. */
export function mapDeep(given: unknown, change: (value: unknown, key: string) => unknown, key = ""): unknown {
  const value = change(given, key);
  if (value !== given || typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => mapDeep(item, change));
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, mapDeep(item, change, name)]));
}

/** Structured cloning would lose an error's class and fields, and refuse a function. */
export function pack(value: unknown): unknown {
  return mapDeep(value, (item) => {
    if (typeof item === "function") return undefined;
    if (!(item instanceof VoxwarpError)) return item;
    return { voxwarpError: [item.code, item.subject, item.problem, item.remedy] } satisfies ErrorMark;
  });
}

export function unpack(value: unknown): unknown {
  return mapDeep(value, (item) =>
    isMark<ErrorMark>(item, "voxwarpError") ? new VoxwarpError(...item.voxwarpError) : item,
  );
}

/** Makes comlink keep the class and fields of a thrown VoxwarpError. Both sides call it once. */
export function carryErrors(handlers: Map<string, object>): void {
  handlers.set("throw", {
    ...handlers.get("throw"),
    serialize: ({ value }: { value: unknown }) => [pack(value), []],
    deserialize(value: unknown): never {
      throw unpack(value);
    },
  });
}
