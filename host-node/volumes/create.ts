import { type CreateOptions, copyVoxels, createStored } from "../../host-common/formats/create.js";
import type { Output, Volume, VolumeInfo } from "../../host-common/volume.js";
import { withOutputs } from "./files.js";
import { FILES } from "./storage.js";

/** Starts a volume's file, in the format that its name asks for. Call it before long work: it is also the check. */
export function createVolume(path: string, info: VolumeInfo, options: CreateOptions = {}): Promise<Output> {
  return createStored(FILES, path, info, options);
}

export async function saveVolume(path: string, volume: Volume, options: CreateOptions = {}): Promise<void> {
  const output = await createVolume(path, volume, options);
  await withOutputs([output], () => copyVoxels(volume, output, options));
}
