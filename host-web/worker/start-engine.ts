import { type Engine, type Platform, SteppedEngine } from "../../host-common/engine/engine.js";
import type { RunOptions } from "../../host-common/engine/job.js";
import { openGpu } from "../gpu/open-gpu.js";
import { SESSION } from "./session.js";

let lastThread = 0;

/** Only a cross-origin isolated page may share memory between workers. */
export function processors(): number {
  return crossOriginIsolated ? navigator.hardwareConcurrency : 1;
}

/** A message, unlike a timer, is not slowed in a background tab. */
function breathe(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}

export async function startEngine(threads: number, memoryBytes: number, options: RunOptions): Promise<Engine> {
  const { module, page } = SESSION;
  const platform: Platform = {
    module,
    spawn(seat) {
      const id = ++lastThread;
      // A thread that never starts leaves its share to the others.
      page.startThread(id).then(
        (port) => port.postMessage(seat),
        () => {},
      );
      return () => page.stopThread(id);
    },
    breathe,
    gpu: options.gpu ? await openGpu(options) : undefined,
  };
  return SteppedEngine.start(platform, crossOriginIsolated ? threads : 1, memoryBytes);
}
