// A stand-in for a repeat scan: two copies of one scan, the second shifted, each with fresh noise like the scan's own.
// The scan's own noise moves with it and acts as texture, and nothing drifts, so the errors that follow are optimistic.
import { MOST_GRAIN, NoiseOperation, NoiseSetting } from "../../../../assembly/noise/contract.js";
import { JobKind } from "../../../../assembly/runtime/contract.js";
import type { Engine } from "../../../engine/engine.js";
import type { Monitor } from "../../../engine/job.js";
import { VoxwarpError } from "../../../errors.js";
import { rawVoxels } from "../../../formats/io/raw-voxels.js";
import type { Storage } from "../../../formats/io/storage.js";
import { tidy } from "../../../rounding.js";
import { requireSetting } from "../../../text/choices.js";
import { triple } from "../../../vectors.js";
import { type ByteSink, type Vector3, type Volume, volumeBytes } from "../../../volume.js";
import { planWarp } from "../../fields/warp.js";
import { inVoxels } from "../scans.js";

/** Fractions of a voxel, so that the error of interpolation counts too. */
export const VIRTUAL_SHIFT_VOXELS: Vector3 = [-1.3, -0.6, -1.8];
const LEAST_SIZE = 8;
/** Flattest blocks that vary by more than this share of the most textured ones may be texture too. */
const DOUBTFUL_SHARE = 0.6;

export interface Noise {
  /** In grey levels, after any rescale. */
  readonly deviation: number;
  /** The correlation of neighbouring voxels' noise along x, y and z. */
  readonly grain: Vector3;
}

export function checkNoise({ deviation, grain }: { deviation: number; grain?: number }): Noise {
  const valid = deviation > 0 && Number.isFinite(deviation) && (grain ?? 0) >= 0 && (grain ?? 0) <= MOST_GRAIN;
  const wanted = `a standard deviation above 0, and optionally the correlation of neighbours, up to ${MOST_GRAIN}`;
  requireSetting(valid, "--noise", [deviation, grain ?? []].flat().join(), wanted);
  return { deviation, grain: triple(() => grain ?? 0) };
}

function greyStep(scan: Volume): number {
  return Math.abs(scan.rescale?.slope ?? 1);
}

export async function measureNoise(engine: Engine, scan: Volume, monitor: Monitor): Promise<Noise> {
  let found: readonly number[] | undefined;
  function onNote(_code: number, values: readonly number[]): void {
    found = values;
  }
  const stages = ["measuring the noise"];
  await engine.run(
    { kind: JobKind.Noise, settings: [NoiseOperation.Measure], inputs: [scan], stages, onNote },
    monitor,
  );
  const remedy = "Give a repeat scan, or state the noise with --noise.";
  if (found === undefined)
    throw new VoxwarpError("input", scan.name, "its noise can't be measured: all of it is constant or clipped", remedy);
  const [deviation, x, y, z, texture] = found;
  if (deviation > DOUBTFUL_SHARE * texture) {
    const text = `${scan.name} has no region much flatter than the rest, so some texture may count as noise. ${remedy}`;
    monitor.onMessage?.({ level: "warning", text });
  }
  return {
    deviation: tidy(deviation * greyStep(scan), 3),
    grain: triple((axis) => Math.round(100 * [x, y, z][axis]) / 100),
  };
}

export function addNoise(
  engine: Engine,
  scan: Volume,
  { deviation, grain }: Noise,
  seed: number,
  sink: ByteSink,
  monitor: Monitor,
): Promise<void> {
  const settings = new Float64Array(NoiseSetting.Count);
  settings[NoiseSetting.Operation] = NoiseOperation.Add;
  settings[NoiseSetting.Seed] = seed;
  settings[NoiseSetting.Deviation] = deviation / greyStep(scan);
  settings.set(grain, NoiseSetting.Grain);
  const stages = ["adding noise"];
  return engine.run({ kind: JobKind.Noise, settings, inputs: [scan], outputs: [sink], stages }, monitor);
}

/** Calls `use` with the pair, which lives in scratch space until then. */
export async function withVirtualPair<T>(
  engine: Engine,
  storage: Storage,
  scan: Volume,
  noise: Noise,
  monitor: Monitor,
  use: (fixed: Volume, moved: Volume) => Promise<T>,
): Promise<T> {
  if (Math.min(...scan.size) < LEAST_SIZE) {
    const problem = `it is only ${scan.size.join(" x ")} voxels, too few to move it`;
    throw new VoxwarpError("input", scan.name, problem, `Give ${LEAST_SIZE} or more on each axis, or a repeat scan.`);
  }
  const open = new Set<Volume>();
  async function made(like: Volume, write: (sink: ByteSink) => Promise<unknown>): Promise<Volume> {
    const scratch = await storage.scratch(scan.name, volumeBytes(like));
    const volume = { ...like, close: async () => void (open.delete(volume) && (await scratch.close())) };
    open.add(volume);
    await write(scratch);
    return { ...volume, read: rawVoxels(scratch, 0, like) };
  }
  try {
    const image = inVoxels(scan);
    // The copy is a little smaller, so that all of it comes from within the scan.
    const size = triple((axis) => scan.size[axis] + Math.floor(VIRTUAL_SHIFT_VOXELS[axis]));
    const grid = { ...image, size, origin: triple((axis) => -VIRTUAL_SHIFT_VOXELS[axis]) };
    const silent = { ...monitor, onMessage: undefined };
    const shifted = await made({ ...image, size }, (sink) =>
      planWarp({ image, fields: [], grid }, {}, silent).run(engine, sink),
    );
    const moved = await made(shifted, (sink) => addNoise(engine, shifted, noise, 2, sink, monitor));
    await shifted.close();
    return await use(await made(image, (sink) => addNoise(engine, image, noise, 1, sink, monitor)), moved);
  } finally {
    for (const volume of open) await volume.close();
  }
}
