import { workerData } from "node:worker_threads";
import { type PoolSeat, serve } from "../host-common/engine/instance.js";

void serve(workerData as PoolSeat);
