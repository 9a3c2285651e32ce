// Scanco's ISQ: a header of 512-byte blocks, then 16-bit attenuation values in the scanner's own scale.

import { statedSpacing, UNPLACED } from "../../axes.js";
import { triple } from "../../vectors.js";
import type { VolumeInfo } from "../../volume.js";
import { dataView, readBytes, unsupported } from "../io/bytes.js";
import { rawVoxels } from "../io/raw-voxels.js";
import type { Parsed } from "../io/reading.js";
import type { ByteSource } from "../io/storage.js";

const BLOCK_BYTES = 512;
const AT = { dataType: 16, size: 44, extentMicrons: 56, extraBlocks: 508 };
const IMAGE_OF_SHORTS = 3;

export async function read(file: ByteSource): Promise<Parsed> {
  const head = dataView(await readBytes(file, 0, BLOCK_BYTES));
  const integer = (at: number) => head.getInt32(at, true);
  if (integer(AT.dataType) !== IMAGE_OF_SHORTS) {
    throw unsupported(
      file.name,
      `Scanco data of type ${integer(AT.dataType)}`,
      "Give the reconstructed ISQ or AIM file.",
    );
  }
  const size = triple((j) => integer(AT.size + 4 * j));
  const spacing = triple((j) => statedSpacing(integer(AT.extentMicrons + 4 * j) / size[j], 0.001));
  const info: VolumeInfo = { ...UNPLACED, size, spacing, frames: 1, components: 1, type: "int16" };
  return { info, load: async () => rawVoxels(file, (integer(AT.extraBlocks) + 1) * BLOCK_BYTES, info) };
}
