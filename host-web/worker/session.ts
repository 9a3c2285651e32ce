// What the page handed to this worker with its one call.
import type { Remote } from "comlink";
import type { PageSide, Setup } from "../protocol.js";

export const SESSION = {} as Setup & { readonly page: Remote<PageSide> };

let lastThread = 0;

/** Starts pool-worker.js. */
export function startThread(): { readonly port: Promise<MessagePort>; stop(): Promise<void> } {
  const id = ++lastThread;
  return { port: SESSION.page.startThread(id), stop: () => SESSION.page.stopThread(id) };
}
