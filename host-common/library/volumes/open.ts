import { HOST } from "#host";
import { VoxwarpError } from "../../errors.js";
import { type OpenOptions, openStored, type VolumeFile } from "../../formats/open.js";
import { memoryVolume, type VolumeData } from "../../memory-volume.js";
import type { Volume } from "../../volume.js";

/** The path of a file or a folder of slices, alone or with options, or voxels in memory. */
export type VolumeInput = string | VolumeFile | VolumeData;

/** What messages and logs call an input. */
export function inputName(input: VolumeInput): string {
  if (typeof input === "string") return input;
  return "data" in input ? (input.name ?? "the volume in memory") : input.path;
}

/** Opens any volume. Its voxels stay on disk until they are read. Close it when done. */
export async function openVolume(input: VolumeInput, options: OpenOptions = {}): Promise<Volume> {
  if (typeof input === "string") return openStored(HOST.storage, input, options);
  if (typeof input === "object" && input !== null) {
    if ("data" in input) return memoryVolume(input);
    if (typeof input.path === "string") return openStored(HOST.storage, input, options);
  }
  const remedy = "Give a path, { path, ...options } or { data, size }.";
  throw new VoxwarpError("settings", "", `${String(input)} is not a volume`, remedy);
}

/** Opens a volume for `use`, and closes it afterwards. */
export async function withVolume<T>(
  input: VolumeInput,
  options: OpenOptions,
  use: (volume: Volume) => Promise<T>,
): Promise<T> {
  const volume = await openVolume(input, options);
  try {
    return await use(volume);
  } finally {
    await volume.close();
  }
}
