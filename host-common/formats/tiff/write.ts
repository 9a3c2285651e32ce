// An uncompressed stack as ImageJ lays it out: one directory, all the voxels, then the other directories.
// Past 4G it is BigTIFF.
import { type VectorUnit, type VolumeInfo, volumeBytes } from "../../volume.js";
import { dataView, encodeText, joinBytes } from "../io/bytes.js";
import { typeBytes } from "../io/raw-voxels.js";
import { marksFor } from "../marks.js";
import { lostPlacement, type Writer } from "../plan.js";
import { FIELD, FIELD_BYTES, TAG } from "./directory.js";

type Entry = readonly [tag: number, type: number, values: readonly number[]];

function integers(width: number, values: readonly number[]): Uint8Array {
  const bytes = new Uint8Array(width * values.length + 8);
  for (const [i, value] of values.entries()) dataView(bytes).setBigUint64(i * width, BigInt(value), true);
  return bytes.subarray(0, -8);
}

/** A directory that will lie at `at`, followed by its long values. `wide` is the bytes in an offset. */
function directory(entries: readonly Entry[], wide: number, at: number, next: number): Uint8Array {
  const parts = [integers(wide === 8 ? 8 : 2, [entries.length])];
  const long: Uint8Array[] = [];
  let free = at + parts[0].length + entries.length * (4 + 2 * wide) + wide;
  for (const [tag, type, values] of entries.toSorted(([a], [b]) => a - b)) {
    const bytes = integers(type === FIELD.Rational ? 4 : FIELD_BYTES[type], values);
    parts.push(integers(2, [tag, type]), integers(wide, [bytes.length / FIELD_BYTES[type]]));
    if (bytes.length <= wide) parts.push(bytes, new Uint8Array(wide - bytes.length));
    else {
      parts.push(integers(wide, [free]));
      long.push(bytes, new Uint8Array(bytes.length % 2));
      free += bytes.length + (bytes.length % 2);
    }
  }
  return joinBytes([...parts, integers(wide, [next]), ...long]);
}

function description(info: VolumeInfo, unit: VectorUnit): number[] {
  const { size, frames, spacing } = info;
  const lines = [
    "ImageJ=1.11a",
    `images=${size[2] * frames}`,
    `slices=${size[2]}`,
    frames > 1 && `frames=${frames}\nhyperstack=true`,
    spacing.some((step) => step !== null) && "unit=mm",
    spacing[2] !== null && `spacing=${spacing[2]}`,
    `voxwarp=${marksFor(info, unit, ["origin", "direction"])}`,
  ];
  return [...encodeText(`${lines.filter(Boolean).join("\n")}\n\0`)];
}

/** Pixels in a millimetre, as a fraction that is exact for a spacing of up to nine decimals. */
function resolution(spacing: number | null): number[] {
  let scale = 1e9;
  while (scale > 1 && (spacing ?? 1) * scale >= 2 ** 32) scale /= 10;
  return [scale, Math.round((spacing ?? 1) * scale)];
}

function pageEntries(info: VolumeInfo, wide: number, offset: number, length: number): Entry[] {
  const { size, type, components } = info;
  const each = (value: number) => Array<number>(components).fill(value);
  const rgb = components === 3 && type === "uint8";
  const offsetType = wide === 8 ? FIELD.Long8 : FIELD.Long;
  const entries: Entry[] = [
    [TAG.ImageWidth, FIELD.Long, [size[0]]],
    [TAG.ImageLength, FIELD.Long, [size[1]]],
    [TAG.BitsPerSample, FIELD.Short, each(8 * typeBytes(type))],
    [TAG.Compression, FIELD.Short, [1]],
    [TAG.Photometric, FIELD.Short, [rgb ? 2 : 1]],
    [TAG.StripOffsets, offsetType, [offset]],
    [TAG.SamplesPerPixel, FIELD.Short, [components]],
    [TAG.RowsPerStrip, FIELD.Long, [size[1]]],
    [TAG.StripByteCounts, offsetType, [length]],
    [TAG.XResolution, FIELD.Rational, resolution(info.spacing[0])],
    [TAG.YResolution, FIELD.Rational, resolution(info.spacing[1])],
    [TAG.ResolutionUnit, FIELD.Short, [1]],
    [TAG.SampleFormat, FIELD.Short, each(type.startsWith("float") ? 3 : type.startsWith("int") ? 2 : 1)],
  ];
  if (components > 1 && !rgb) entries.push([TAG.ExtraSamples, FIELD.Short, each(0).slice(1)]);
  return entries;
}

export const writer: Writer = {
  plan({ info, unit }) {
    const pages = info.size[2] * info.frames;
    const total = volumeBytes(info);
    const sizeOf = (entries: readonly Entry[], wide: number) => directory(entries, wide, 0, 0).length;
    const wide = total + (pages + 8) * sizeOf(pageEntries(info, 4, 0, 0), 4) < 2 ** 32 ? 4 : 8;
    const text: Entry = [TAG.ImageDescription, FIELD.Ascii, description(info, unit)];
    const start = joinBytes([
      encodeText("II"),
      integers(2, wide === 8 ? [43, 8, 0] : [42]),
      integers(wide, [2 * wide]),
    ]);
    const dataAt = start.length + sizeOf([text, ...pageEntries(info, wide, 0, 0)], wide);
    const entries = (page: number) => pageEntries(info, wide, dataAt + (page * total) / pages, total / pages);
    const step = sizeOf(entries(0), wide);
    const place = (page: number) => (page === pages ? 0 : dataAt + total + (total % 2) + (page - 1) * step);
    const others = Array.from({ length: pages - 1 }, (_, k) =>
      directory(entries(k + 1), wide, place(k + 1), place(k + 2)),
    );
    return {
      header: joinBytes([start, directory([text, ...entries(0)], wide, start.length, place(1))]),
      trailer: joinBytes([new Uint8Array(total % 2), ...others]),
      lost: lostPlacement(info),
    };
  },
};
