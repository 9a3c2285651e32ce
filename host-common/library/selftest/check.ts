import type { Engine } from "../../engine/engine.js";
import { Collector, type RunOptions } from "../../engine/job.js";
import type { ByteSink } from "../../volume.js";

/** What one small job gave. */
export interface Outcome {
  readonly name: string;
  /** All that is hashed. */
  readonly results: readonly ArrayBufferView[];
  /** Against the known answer. */
  readonly error: number;
  /** The largest error that is still right. */
  readonly limit: number;
  readonly unit: string;
}

/** Runs the jobs of one method, and reports each as it ends. */
export type Checks = (options: RunOptions, report: (outcome: Outcome) => Promise<void>) => Promise<void>;

export async function floatsFrom(write: (sink: ByteSink) => Promise<unknown>): Promise<Float32Array> {
  const collector = new Collector();
  await write(collector);
  return new Float32Array(collector.buffer());
}

export function floatsOf(
  plan: { run(engine: Engine, sink: ByteSink, monitor: RunOptions): Promise<unknown> },
  engine: Engine,
  { signal }: RunOptions,
): Promise<Float32Array> {
  return floatsFrom((sink) => plan.run(engine, sink, { signal }));
}
