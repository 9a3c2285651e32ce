// The browser's own digest needs a whole scan in memory, twice over, which costs more than its speed saves.
import { sha256 as streamed } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import type { Digest } from "../../host-common/host.js";
import { startThread } from "./session.js";

/** Fewer bytes are hashed before a thread would have started. */
const THREAD_BYTES = 2 ** 23;

function onThread(): Digest {
  const thread = startThread();
  const waiting: ((answer: Uint8Array) => void)[] = [];
  let shared = new Uint8Array(new SharedArrayBuffer(0));
  let unanswered = 0;

  async function ask(bytes: Uint8Array | null): Promise<Uint8Array> {
    unanswered++;
    const port = await thread.port;
    port.onmessage ??= ({ data }) => waiting.shift()?.(data);
    port.postMessage(bytes);
    return new Promise<Uint8Array>((resolve) => waiting.push(resolve)).finally(() => unanswered--);
  }

  return {
    async update(bytes): Promise<void> {
      if (unanswered > 0 || shared.length < bytes.length) shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
      shared.set(bytes);
      await ask(shared.subarray(0, bytes.length));
    },
    hex: () => ask(null).then(bytesToHex).finally(thread.stop),
  };
}

export function sha256(byteCount: number): Digest {
  if (crossOriginIsolated && byteCount >= THREAD_BYTES) return onThread();
  const hash = streamed.create();
  return { update: (bytes) => void hash.update(bytes), hex: () => bytesToHex(hash.digest()) };
}
