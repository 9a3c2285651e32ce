// The entry of worker.js, which runs one call of the library.
import { expose, transfer, transferHandlers } from "comlink";
import type { Progress } from "../../host-common/engine/job.js";
import { type CallbackMark, carryErrors, isMark, mapDeep, pack, type WorkerSide } from "../protocol.js";
import * as calls from "./calls.js";
import { SESSION } from "./session.js";

const PROGRESS_MS = 50;

/** The page answers in order, so once the last callback has run, all have. */
let lastCallback: Promise<unknown> | undefined;

function callback({ voxwarpCallback, key }: CallbackMark): (...args: unknown[]) => void {
  function send(...args: unknown[]): void {
    lastCallback = SESSION.page.callBack(voxwarpCallback, pack(args) as unknown[]);
  }
  if (key !== "onProgress") return send;
  let last = { time: 0, stage: "" };
  return (progress) => {
    const { stage, fraction } = progress as Progress;
    if (stage === last.stage && fraction < 1 && Date.now() - last.time < PROGRESS_MS) return;
    last = { time: Date.now(), stage };
    send(progress);
  };
}

function buffersIn(result: unknown): ArrayBuffer[] {
  const buffers = new Set<ArrayBuffer>();
  mapDeep(result, (value) => {
    if (ArrayBuffer.isView(value) && value.buffer instanceof ArrayBuffer) buffers.add(value.buffer);
    return value;
  });
  return [...buffers];
}

const CALLS = calls as Readonly<Record<string, unknown>>;

carryErrors(transferHandlers);
expose({
  names: () => Object.keys(CALLS).filter((name) => typeof CALLS[name] === "function" && /^[a-z]/.test(name)),
  async run(setup, page, name, sent) {
    Object.assign(SESSION, setup, { page });
    const args = mapDeep(sent, (value) => (isMark<CallbackMark>(value, "voxwarpCallback") ? callback(value) : value));
    try {
      const result = pack(await (CALLS[name] as (...args: unknown[]) => unknown)(...(args as unknown[])));
      return typeof result === "object" && result !== null ? transfer(result, buffersIn(result)) : result;
    } finally {
      await lastCallback;
    }
  },
} satisfies WorkerSide);
