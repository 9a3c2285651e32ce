// The library calls behind `voxwarp info` and `voxwarp convert`.
import { HOST } from "#host";
import type { RunOptions } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { copyVoxels, requireFormatForName } from "../../formats/create.js";
import { type ConvertSettings, planConversion } from "../../jobs/voxels/convert.js";
import { describe, type VolumeDescription } from "../../jobs/voxels/describe.js";
import type { VolumeData } from "../../memory-volume.js";
import { type Volume, type VolumeInfo, viewValues, volumeBytes } from "../../volume.js";
import { withEngine } from "../engine.js";
import { createVolume } from "./create.js";
import { withOutputs } from "./files.js";
import { type VolumeInput, withVolume } from "./open.js";

export interface ConvertOptions extends ConvertSettings, RunOptions {
  /** Gzips a NRRD file's voxels. NIfTI is compressed when its name ends in .gz. */
  readonly compress?: boolean;
}

function infoOf({ size, frames, components, type, spacing, origin, direction, rescale }: VolumeInfo): VolumeInfo {
  return { size, frames, components, type, spacing, origin, direction, rescale };
}

/** A volume's size, type and geometry, and the range and sum of its stored values. */
export function describeVolume(input: VolumeInput, options: RunOptions = {}): Promise<VolumeDescription> {
  return withVolume(input, options, (volume) => withEngine(options, (engine) => describe(engine, volume, options)));
}

/** Writes a volume, from a file or from memory, in the format that `path` ends in. Returns what was made. */
export async function convertVolume(
  input: VolumeInput,
  path: string,
  options: ConvertOptions = {},
): Promise<VolumeInfo> {
  requireFormatForName(path);
  await HOST.checkWritable(path);
  return withVolume(input, options, async (volume) => {
    const { source, result, computes, run } = planConversion(volume, options, options);
    const output = await createVolume(path, result, options);
    await withOutputs([output], () =>
      computes ? withEngine(options, (engine) => run(engine, output)) : copyVoxels(source, output, options),
    );
    return infoOf(result);
  });
}

function arrayFor(volume: Volume): Uint8Array {
  try {
    return new Uint8Array(volumeBytes(volume));
  } catch (cause) {
    const remedy = "Crop or bin it with convertVolume.";
    throw new VoxwarpError("memory", volume.name, "it is too large for one array", remedy, { cause });
  }
}

/** Loads a whole volume's stored values. Real values are `data[i] * rescale.slope + rescale.intercept`. */
export function readVolume(input: VolumeInput, options: RunOptions = {}): Promise<VolumeData & VolumeInfo> {
  return withVolume(input, options, async (volume) => {
    const bytes = arrayFor(volume);
    let at = 0;
    function write(part: Uint8Array): void {
      bytes.set(part, at);
      at += part.length;
    }
    await copyVoxels(volume, { write }, options);
    return { ...infoOf(volume), name: volume.name, data: viewValues(bytes, volume.type) };
  });
}
