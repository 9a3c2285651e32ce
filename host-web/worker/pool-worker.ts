// The entry of pool-worker.js: one further thread of an engine, or the thread of one checksum.
import { sha256 } from "@noble/hashes/sha2.js";
import { type PoolSeat, serve } from "../../host-common/engine/instance.js";

const { port1, port2 } = new MessageChannel();
const hash = sha256.create();

/** Bytes are hashed and acknowledged, and null asks for their digest. */
port1.onmessage = ({ data }: MessageEvent<PoolSeat | Uint8Array | null>) => {
  if (data === null) port1.postMessage(hash.digest());
  else if (data instanceof Uint8Array) port1.postMessage(void hash.update(data));
  // A thread that traps fails the job through the pool.
  else serve(data).catch(() => {});
};
postMessage(null, [port2]);
