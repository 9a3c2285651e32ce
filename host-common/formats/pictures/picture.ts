// Two-dimensional pictures (TIFF pages, PNG and BMP files) stacked into a volume.

import { type Spacing, UNPLACED } from "../../axes.js";
import { VoxwarpError } from "../../errors.js";
import { type VolumeInfo, type VoxelType, voxelBytes } from "../../volume.js";
import { blaming, joinExtents } from "../io/bytes.js";
import { spool } from "../io/decoding.js";
import { rawVoxels } from "../io/raw-voxels.js";
import { type Parsed, type ReadBox, Reading } from "../io/reading.js";
import { type ByteSource, baseName } from "../io/storage.js";

export interface Picture {
  readonly path: string;
  readonly width: number;
  readonly height: number;
  readonly components: number;
  readonly type: VoxelType;
  readonly spacing?: Spacing;
  /** Where its values lie, if they are uncompressed and in order. */
  readonly raw?: { readonly offset: number; readonly bigEndian: boolean };
  /** Little-endian values, from the top row down. Throws a plain Error if the file is damaged. */
  decode(file: ByteSource, reading: Reading): Promise<Uint8Array>;
}

/** What the reader of a format that slices come in exports. */
export interface PictureReader {
  readPictures(file: ByteSource, reading: Reading): Promise<Picture[]>;
}

/** Rows of `stride` bytes, packed from the high bit down, as one byte a value. */
export function unpackRows(bytes: Uint8Array, bits: number, width: number, height: number, stride: number): Uint8Array {
  const values = new Uint8Array(width * height);
  for (let y = 0, to = 0; y < height; y++) {
    for (let bit = 0; bit < width * bits; bit += bits) {
      values[to++] = (bytes[y * stride + (bit >>> 3)] >> (8 - bits - (bit & 7))) & ((1 << bits) - 1);
    }
  }
  return values;
}

/** A grey palette is applied. A coloured one only tints, or marks labels, so its indices are kept. */
export function applyGreyPalette(indices: Uint8Array, palette: readonly ArrayLike<number>[]): Uint8Array {
  if (!palette.every((colour) => colour[0] === colour[1] && colour[1] === colour[2])) return indices;
  const greys = Uint8Array.from({ length: 256 }, (_, index) => palette[index]?.[0] ?? 0);
  for (let i = 0; i < indices.length; i++) indices[i] = greys[indices[i]];
  return indices;
}

function describe({ width, height, components, type }: Picture): string {
  return `${width} x ${height} ${type}${components > 1 ? ` with ${components} channels` : ""}`;
}

function requireAlike(name: string, pictures: readonly Picture[]): void {
  const usual = pictures[pictures.length >> 1];
  const odd = pictures.findIndex((picture) => describe(picture) !== describe(usual));
  if (odd < 0) return;
  const which = pictures[odd].path === usual.path ? `page ${odd + 1}` : baseName(pictures[odd].path);
  const problem = `its slices differ: ${which} is ${describe(pictures[odd])}, and others are ${describe(usual)}`;
  throw new VoxwarpError("input", name, problem, "Remove it, or export the slices again.");
}

export async function* decodePictures(pictures: readonly Picture[], reading: Reading): AsyncGenerator<Uint8Array> {
  for (const picture of pictures) {
    const own = new Reading(reading.storage);
    try {
      yield await blaming(picture.path, "its pixel data", async () =>
        picture.decode(await own.open(picture.path), own),
      );
    } finally {
      await own.close();
    }
  }
}

/** Pictures go by z, then time, then component if `info` has more components than they do. */
export async function loadPictures(
  name: string,
  pictures: readonly Picture[],
  info: VolumeInfo,
  reading: Reading,
): Promise<ReadBox> {
  const [first] = pictures;
  const length = first.width * first.height * voxelBytes(first);
  const planar = info.components > first.components;
  if (first.raw === undefined || pictures.some(({ raw }) => raw?.bigEndian !== first.raw?.bigEndian)) {
    const decoded = await spool(reading, name, decodePictures(pictures, reading), length * pictures.length);
    return rawVoxels(decoded, 0, info, { planar });
  }
  const extents = pictures.map(({ path, raw }) => ({ path, offset: raw?.offset ?? 0 }));
  const source = reading.own(joinExtents(reading.storage, name, extents, length));
  return rawVoxels(source, 0, info, { planar, bigEndian: first.raw.bigEndian });
}

/** One picture a slice. */
export function stackPictures(name: string, pictures: readonly Picture[], reading: Reading): Parsed {
  requireAlike(name, pictures);
  const [{ width, height, components, type, spacing = UNPLACED.spacing }] = pictures;
  const info: VolumeInfo = {
    ...UNPLACED,
    spacing,
    size: [width, height, pictures.length],
    frames: 1,
    components,
    type,
  };
  return { info, load: () => loadPictures(name, pictures, info, reading) };
}
