import { PhantomSetting } from "../../../assembly/phantom/contract.js";
import { JobKind } from "../../../assembly/runtime/contract.js";
import type { Engine } from "../../engine/engine.js";
import type { Monitor } from "../../engine/job.js";
import { type ByteSink, IDENTITY_DIRECTION, type Vector3, type VolumeInfo } from "../../volume.js";

/** A made-up core of trabecular bone, and how it deforms between its two scans. */
export interface Phantom {
  readonly size: Vector3;
  readonly voxelSizeMicrons: number;
  /** Uniform normal strain along x, y and z. */
  readonly strain: Vector3;
  readonly shiftVoxels: Vector3;
}

/** 1 % compression, with Poisson's ratio 0.3. */
export const DEMO_PHANTOM: Phantom = {
  size: [200, 200, 200],
  voxelSizeMicrons: 39,
  strain: [0.003, 0.003, -0.01],
  shiftVoxels: [1.3, -0.6, 2.2],
};
export const DEMO_NODAL_SPACING = 20;
const NOISE_GREY_LEVELS = 8;

export function phantomInfo({ size, voxelSizeMicrons }: Phantom): VolumeInfo {
  const step = voxelSizeMicrons / 1000;
  const placement = { spacing: [step, step, step], origin: [0, 0, 0], direction: IDENTITY_DIRECTION } as const;
  return { size, ...placement, frames: 1, components: 1, type: "uint8" };
}

/** Writes the voxels of the unloaded or the loaded scan, slab by slab. */
export function scanPhantom(
  engine: Engine,
  phantom: Phantom,
  loaded: boolean,
  sink: ByteSink,
  monitor: Monitor = {},
): Promise<void> {
  const settings = new Float64Array(PhantomSetting.Count);
  settings.set(phantom.size, PhantomSetting.Size);
  if (loaded) {
    settings.set(phantom.strain, PhantomSetting.Strain);
    settings.set(phantom.shiftVoxels, PhantomSetting.Shift);
  }
  settings[PhantomSetting.NoiseSeed] = loaded ? 2 : 1;
  settings[PhantomSetting.Noise] = NOISE_GREY_LEVELS;
  const stages = [`making the ${loaded ? "loaded" : "unloaded"} scan`];
  return engine.run({ kind: JobKind.Phantom, settings, outputs: [sink], stages }, monitor);
}
