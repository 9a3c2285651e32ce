// Voxels with no header, whose size and type the user states.

import { UNPLACED } from "../axes.js";
import { VoxwarpError } from "../errors.js";
import { volumeBytes } from "../volume.js";
import { rawVoxels } from "./io/raw-voxels.js";
import type { FileOptions, Parsed } from "./io/reading.js";
import type { ByteSource } from "./io/storage.js";

export function rawExample(path: string): string {
  return `${path}@size=512x512x300,type=uint16`;
}

export function statesRaw({ size, type, components, frames, endian, offset }: FileOptions): boolean {
  return [size, type, components, frames, endian, offset].some((value) => value !== undefined);
}

export function readRaw(file: ByteSource, options: FileOptions): Parsed {
  const { size, type, components = 1, frames = 1, offset } = options;
  if (size === undefined || type === undefined) {
    const remedy = `State both, as in ${rawExample(file.name)}`;
    throw new VoxwarpError("settings", file.name, "raw voxels need a size and a type", remedy);
  }
  const info = { ...UNPLACED, size, type, components, frames };
  const surplus = file.size - (offset ?? 0) - volumeBytes(info);
  if (surplus < 0 || (surplus > 0 && offset === undefined)) {
    const problem = `the stated size and type make ${file.size - surplus} bytes, and the file has ${file.size}`;
    const header = surplus > 0 ? ` If the voxels follow a header, add offset=${surplus}.` : "";
    throw new VoxwarpError("input", file.name, problem, `Check the size and type.${header}`);
  }
  const layout = { bigEndian: options.endian === "big" };
  return { info, format: "raw", load: async () => rawVoxels(file, offset ?? 0, info, layout) };
}
