import { HOST } from "#host";
import { type CreateOptions, copyVoxels, createStored } from "../../formats/create.js";
import type { Output, Volume, VolumeInfo } from "../../volume.js";
import { withOutputs } from "./files.js";

/** Starts a volume's file, in the format that its name asks for. Call it before long work: it is also the check. */
export function createVolume(path: string, info: VolumeInfo, options: CreateOptions = {}): Promise<Output> {
  return createStored(HOST.storage, path, info, options);
}

export async function saveVolume(path: string, volume: Volume, options: CreateOptions = {}): Promise<void> {
  const output = await createVolume(path, volume, options);
  await withOutputs([output], () => copyVoxels(volume, output, options));
}
