// Scanco's AIM, versions 2 and 3: a list of block lengths, then an image record, a processing log and the voxels.

import { statedSpacing, UNPLACED } from "../../axes.js";
import { fromFloat32, tidy } from "../../rounding.js";
import { triple } from "../../vectors.js";
import { type VolumeInfo, type VoxelType, viewBytes, viewValues, volumeBytes } from "../../volume.js";
import { dataView, readBytes, unsupported } from "../io/bytes.js";
import { requireExpansion, spool } from "../io/decoding.js";
import { inBatches, rawVoxels } from "../io/raw-voxels.js";
import type { Parsed, ReadBox, Reading } from "../io/reading.js";
import type { ByteSource } from "../io/storage.js";
import { expandCubes, expandRuns } from "./aim-packing.js";

/** Byte offsets in the image record, and the bytes in one of its integers. */
const VERSION_2 = { start: 0, wide: 4, type: 20, position: 24, spacing: 108 };
const VERSION_3 = { start: 16, wide: 8, type: 12, position: 16, spacing: 184 };

type Packing = "cubes" | "runs" | "two-valued runs";

/** By type code. */
const TYPES: Readonly<Record<number, readonly [VoxelType, Packing?]>> = {
  65537: ["int8"],
  851969: ["uint8"],
  1441793: ["uint8"],
  131074: ["int16"],
  1507330: ["uint16"],
  196612: ["int32"],
  262148: ["float32"],
  393217: ["int8", "cubes"],
  524290: ["int8", "runs"],
  1376257: ["int8", "two-valued runs"],
};

/** A VAX float is an IEEE float with its halves swapped, and four times too large. */
function fromVax(bytes: Uint8Array): Float32Array {
  const words = viewValues(bytes, "uint32");
  for (let i = 0; i < words.length; i++) words[i] = (words[i] << 16) | (words[i] >>> 16);
  const values = viewValues(bytes, "float32") as Float32Array;
  for (let i = 0; i < values.length; i++) values[i] /= 4;
  return values;
}

function vaxVoxels(read: ReadBox, info: VolumeInfo): ReadBox {
  return inBatches(info, async (box, frame, values) => {
    await read(box, frame, viewBytes(values));
    fromVax(viewBytes(values));
  });
}

export async function read(file: ByteSource, reading: Reading): Promise<Parsed> {
  const layout = (await readBytes(file, 0, 1))[0] === 0x41 ? VERSION_3 : VERSION_2;
  const { start, wide } = layout;
  const integers = (bytes: Uint8Array, at: number) =>
    triple((j) =>
      wide === 8 ? Number(dataView(bytes).getBigInt64(at + 8 * j, true)) : dataView(bytes).getInt32(at + 4 * j, true),
    );
  const [listBytes, recordBytes, logBytes] = integers(await readBytes(file, start, 3 * wide), 0);
  const record = await readBytes(file, start + listBytes, layout.spacing + 3 * wide);
  const code = dataView(record).getInt32(layout.type, true);
  const [type, packing] = TYPES[code] ?? [];
  if (type === undefined)
    throw unsupported(file.name, `AIM voxels of type 0x${code.toString(16)}`, "Convert it to short in IPL.");
  const [position, size, margin] = triple((k) => integers(record, layout.position + 3 * k * wide));
  const steps =
    wide === 8
      ? integers(record, layout.spacing).map((nanometres) => nanometres / 1e6)
      : [...fromVax(record.slice(layout.spacing))].map(fromFloat32);
  const info: VolumeInfo = {
    ...UNPLACED,
    size,
    spacing: triple((j) => statedSpacing(steps[j])),
    origin: triple((j) => tidy(position[j] * steps[j])),
    frames: 1,
    components: 1,
    type,
  };
  const offset = start + listBytes + recordBytes + logBytes;
  async function load(): Promise<ReadBox> {
    if (packing === undefined) {
      const voxels = rawVoxels(file, offset, info);
      return type === "float32" ? vaxVoxels(voxels, info) : voxels;
    }
    requireExpansion(file.name, file.size - offset, volumeBytes(info));
    const slices =
      packing === "cubes"
        ? expandCubes(file, offset, size)
        : expandRuns(file, offset + wide, size, margin, packing !== "runs");
    return rawVoxels(await spool(reading, file.name, slices, volumeBytes(info)), 0, info);
  }
  return { info, load };
}
