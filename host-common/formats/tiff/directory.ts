// TIFF's and BigTIFF's chain of directories. A value is read only when asked for, and only if the file holds it.
import { decodeNarrow } from "../../text/decode.js";
import { damaged, dataView, readBytes } from "../io/bytes.js";
import type { ByteSource } from "../io/storage.js";
import { MAX_AXIS_VOXELS } from "../limits.js";

export const TAG = {
  NewSubfileType: 254,
  ImageWidth: 256,
  ImageLength: 257,
  BitsPerSample: 258,
  Compression: 259,
  Photometric: 262,
  FillOrder: 266,
  ImageDescription: 270,
  StripOffsets: 273,
  SamplesPerPixel: 277,
  RowsPerStrip: 278,
  StripByteCounts: 279,
  XResolution: 282,
  YResolution: 283,
  PlanarConfiguration: 284,
  ResolutionUnit: 296,
  Predictor: 317,
  TileWidth: 322,
  TileLength: 323,
  TileOffsets: 324,
  TileByteCounts: 325,
  ExtraSamples: 338,
  SampleFormat: 339,
  JpegTables: 347,
} as const;

export const FIELD = { Ascii: 2, Short: 3, Long: 4, Rational: 5, Long8: 16 } as const;
/** The bytes in a value, by field type. */
export const FIELD_BYTES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
const MAX_VALUE_BYTES = 2 ** 26;

function unsigned(view: DataView, at: number, width: number, little: boolean): number {
  if (width === 8) return Number(view.getBigUint64(at, little));
  return width === 4 ? view.getUint32(at, little) : width === 2 ? view.getUint16(at, little) : view.getUint8(at);
}

export class Directory {
  /** Where each tag's entry starts in `entries`. */
  private readonly index = new Map<number, number>();

  constructor(
    private readonly file: ByteSource,
    readonly little: boolean,
    /** The bytes in an offset: 4, or 8 in BigTIFF. */
    private readonly wide: number,
    private readonly entries: Uint8Array,
  ) {
    const view = dataView(entries);
    for (let at = 0; at < entries.length; at += 4 + 2 * wide) this.index.set(view.getUint16(at, little), at);
  }

  has(tag: number): boolean {
    return this.index.has(tag);
  }

  private async value(tag: number): Promise<{ type: number; bytes: Uint8Array }> {
    const { little, wide, entries, file } = this;
    const at = this.index.get(tag);
    if (at === undefined) return { type: 1, bytes: new Uint8Array(0) };
    const view = dataView(entries);
    const type = view.getUint16(at + 2, little);
    const length = unsigned(view, at + 4, wide, little) * FIELD_BYTES[type];
    if (!(length <= MAX_VALUE_BYTES)) throw damaged(file.name, `its TIFF tag ${tag} is damaged`);
    const inline = at + 4 + wide;
    if (length <= wide) return { type, bytes: entries.subarray(inline, inline + length) };
    return { type, bytes: await readBytes(file, unsigned(view, inline, wide, little), length) };
  }

  async bytes(tag: number): Promise<Uint8Array> {
    return (await this.value(tag)).bytes;
  }

  async text(tag: number): Promise<string> {
    return decodeNarrow(await this.bytes(tag)).replaceAll("\0", "");
  }

  /** Empty if the tag is absent. A rational gives two numbers. */
  async numbers(tag: number): Promise<number[]> {
    const { type, bytes } = await this.value(tag);
    const width = type === FIELD.Rational ? 4 : FIELD_BYTES[type];
    const view = dataView(bytes);
    const values: number[] = [];
    for (let at = 0; at < bytes.length; at += width) values.push(unsigned(view, at, width, this.little));
    return values;
  }

  async number(tag: number, otherwise: number): Promise<number> {
    return (await this.numbers(tag))[0] ?? otherwise;
  }
}

export async function* directories(file: ByteSource): AsyncGenerator<Directory> {
  const head = dataView(await readBytes(file, 0, 8));
  const little = head.getUint8(0) === 0x49;
  const wide = head.getUint16(2, little) === 43 ? 8 : 4;
  const read = async (at: number, width: number) =>
    unsigned(dataView(await readBytes(file, at, width)), 0, width, little);
  const seen = new Set<number>();
  for (let at = await read(wide, wide); at !== 0; ) {
    if (seen.has(at) || seen.size === MAX_AXIS_VOXELS) throw damaged(file.name, "its chain of TIFF pages never ends");
    seen.add(at);
    const start = at + (wide === 8 ? 8 : 2);
    const count = await read(at, start - at);
    if (count === 0 || count > 4096) throw damaged(file.name, `its TIFF page ${seen.size} is damaged`);
    const entries = await readBytes(file, start, count * (4 + 2 * wide));
    yield new Directory(file, little, wide, entries);
    at = await read(start + entries.length, wide);
  }
}
