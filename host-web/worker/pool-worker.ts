// The entry of pool-worker.js: one further thread of an engine.
import { type PoolSeat, serve } from "../../host-common/engine/instance.js";

const { port1, port2 } = new MessageChannel();

// A thread that traps fails the job through the pool.
port1.onmessage = ({ data }: MessageEvent<PoolSeat>) => serve(data).catch(() => {});
postMessage(null, [port2]);
