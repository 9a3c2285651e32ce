// One TIFF page as a picture: strips or tiles, their compression and their predictor.
import { VOXEL_ARRAYS, type VoxelType, viewValues } from "../../volume.js";
import { damaged, joinBytes, readBytes, requireRange, swapBytes, unsupported } from "../io/bytes.js";
import { unpackBits } from "../io/pack-bits.js";
import { interleave, typeBytes } from "../io/raw-voxels.js";
import type { Reading } from "../io/reading.js";
import type { ByteSource } from "../io/storage.js";
import { type Picture, unpackRows } from "../pictures/picture.js";
import { type Directory, TAG } from "./directory.js";
import { expandLzw } from "./lzw.js";

const COMPRESSION = { None: 1, Lzw: 5, Jpeg: 7, Deflate: 8, PackBits: 32773, OldDeflate: 32946 };
const LACKING: Readonly<Record<number, string>> = {
  2: "CCITT",
  3: "CCITT fax",
  4: "CCITT fax",
  6: "old-style JPEG",
  34712: "JPEG 2000",
  34887: "LERC",
  34925: "LZMA",
  50000: "Zstandard",
  50001: "WebP",
};
const MAX_TILE_PIXELS = 2 ** 26;

/** How each strip or tile is stored. */
interface Coding {
  readonly type: VoxelType;
  readonly bits: number;
  /** Values in a pixel of one block. */
  readonly samples: number;
  readonly columns: number;
  readonly little: boolean;
  readonly compression: number;
  readonly predictor: number;
  readonly jpegTables: Uint8Array;
}

function rowBytes({ columns, samples, bits }: Coding): number {
  return Math.ceil((columns * samples * bits) / 8);
}

/** Each value was stored as its difference from the same sample of the pixel before. */
function accumulate(bytes: Uint8Array, width: number, row: number, samples: number): void {
  const values = viewValues(bytes, `uint${8 * width}` as VoxelType);
  for (let start = 0; start < values.length; start += row) {
    for (let i = start + samples; i < start + row; i++) values[i] += values[i - samples];
  }
}

/** The floating-point predictor keeps the highest bytes of a row's values together, then the next highest. */
function gatherBytePlanes(bytes: Uint8Array, width: number, row: number): Uint8Array {
  const values = new Uint8Array(bytes.length);
  for (let start = 0, from = 0; start < bytes.length; start += row * width) {
    for (let byte = width - 1; byte >= 0; byte--) {
      for (let i = 0; i < row; i++) values[start + i * width + byte] = bytes[from++];
    }
  }
  return values;
}

async function expand(packed: Uint8Array, coding: Coding, length: number, most: number, reading: Reading) {
  if (coding.compression === COMPRESSION.None) return packed;
  if (coding.compression === COMPRESSION.Lzw) return expandLzw(packed, length);
  if (coding.compression === COMPRESSION.PackBits) return unpackBits(packed, length);
  return reading.storage.inflateBlock(packed, most);
}

/** The first `rows` of a block that may hold up to `mostRows`. */
async function decodeBlock(
  name: string,
  packed: Uint8Array,
  coding: Coding,
  rows: number,
  mostRows: number,
  reading: Reading,
) {
  const { columns, samples, bits, predictor, jpegTables } = coding;
  if (coding.compression === COMPRESSION.Jpeg) {
    const stream = jpegTables.length > 4 ? joinBytes([jpegTables.subarray(0, -2), packed.subarray(2)]) : packed;
    return (await import("../jpeg.js")).decodeJpeg(name, stream, { ...coding, rows });
  }
  const length = rows * rowBytes(coding);
  const bytes = (await expand(packed, coding, length, mostRows * rowBytes(coding), reading)).subarray(0, length);
  if (bytes.length < length) throw new Error("a strip is too short");
  if (bits < 8) return unpackRows(bytes, bits, columns * samples, rows, rowBytes(coding));
  const width = bits / 8;
  if (predictor === 3) {
    accumulate(bytes, 1, rowBytes(coding), samples);
    return gatherBytePlanes(bytes, width, columns * samples);
  }
  if (!coding.little) swapBytes(bytes, width);
  if (predictor === 2) accumulate(bytes, width, columns * samples, samples);
  return bytes;
}

async function readCoding(name: string, directory: Directory, samples: number, columns: number): Promise<Coding> {
  const [bits = 1, ...otherBits] = await directory.numbers(TAG.BitsPerSample);
  const kind = ["uint", "uint", "int", "float", "uint"][await directory.number(TAG.SampleFormat, 1)] ?? "complex";
  const type = `${kind}${[1, 2, 4].includes(bits) ? 8 : bits}` as VoxelType;
  if (!Object.hasOwn(VOXEL_ARRAYS, type) || otherBits.some((other) => other !== bits)) {
    throw unsupported(name, `TIFF samples of type ${kind}${bits}`, "Save it with 8, 16 or 32 bits.");
  }
  const compression = await directory.number(TAG.Compression, COMPRESSION.None);
  if (!Object.values(COMPRESSION).includes(compression)) {
    const remedy = "Save it uncompressed, or with LZW or deflate.";
    throw unsupported(name, `TIFF's ${LACKING[compression] ?? `type ${compression}`} compression`, remedy);
  }
  const predictor = compression === COMPRESSION.None ? 1 : await directory.number(TAG.Predictor, 1);
  const subsampled = compression !== COMPRESSION.Jpeg && (await directory.number(TAG.Photometric, 1)) === 6;
  if (
    predictor > 3 ||
    (predictor === 2 && bits > 32) ||
    subsampled ||
    (await directory.number(TAG.FillOrder, 1)) === 2
  ) {
    throw unsupported(
      name,
      "this TIFF's predictor, bit order or YCbCr colours",
      "Save it uncompressed, in grey or RGB.",
    );
  }
  const jpegTables = await directory.bytes(TAG.JpegTables);
  return { type, bits, samples, columns, little: directory.little, compression, predictor, jpegTables };
}

/** Checks that the page's data lies within the file. */
export async function readPage(file: ByteSource, directory: Directory): Promise<Picture> {
  const { name } = file;
  const width = await directory.number(TAG.ImageWidth, 0);
  const height = await directory.number(TAG.ImageLength, 0);
  const components = await directory.number(TAG.SamplesPerPixel, 1);
  const planes = (await directory.number(TAG.PlanarConfiguration, 1)) === 2 ? components : 1;
  const tiled = directory.has(TAG.TileWidth);
  const columns = await directory.number(TAG.TileWidth, width);
  const statedRows = await directory.number(tiled ? TAG.TileLength : TAG.RowsPerStrip, height);
  const blockRows = tiled ? statedRows : Math.min(statedRows || height, height);
  const coding = await readCoding(name, directory, components / planes, columns);
  const [across, down] = [Math.ceil(width / columns), Math.ceil(height / blockRows)];
  const offsets = await directory.numbers(directory.has(TAG.TileOffsets) ? TAG.TileOffsets : TAG.StripOffsets);
  const counts = await directory.numbers(directory.has(TAG.TileByteCounts) ? TAG.TileByteCounts : TAG.StripByteCounts);
  const blocks = across * down * planes;
  if (!(blocks >= 1 && blocks <= offsets.length) || (tiled && columns * blockRows > MAX_TILE_PIXELS)) {
    throw damaged(name, `its ${offsets.length} strip(s) or tile(s) don't make up a page of ${width} x ${height}`);
  }
  const top = (block: number) => (Math.floor(block / across) % down) * blockRows;
  const rowsOf = (block: number) => (tiled ? blockRows : Math.min(blockRows, height - top(block)));
  const plain = coding.compression === COMPRESSION.None;
  const lengthOf = (block: number) => (plain ? rowsOf(block) * rowBytes(coding) : counts[block]);
  let inOrder = plain && !tiled && planes === 1 && coding.bits >= 8;
  for (let block = 0; block < blocks; block++) {
    requireRange(file, offsets[block], lengthOf(block));
    if (counts[block] < lengthOf(block))
      throw damaged(name, `its strips are too short for a page of ${width} x ${height}`);
    inOrder &&= block === 0 || offsets[block] === offsets[block - 1] + lengthOf(block - 1);
  }
  const { type } = coding;
  const step = coding.samples * typeBytes(type);

  async function decode(source: ByteSource, reading: Reading): Promise<Uint8Array> {
    const page = new Uint8Array(width * height * step * planes);
    for (let block = 0; block < blocks; block++) {
      const packed = await readBytes(source, offsets[block], lengthOf(block));
      const bytes = await decodeBlock(name, packed, coding, rowsOf(block), blockRows, reading);
      const left = (block % across) * columns;
      const first = Math.floor(block / (across * down)) * height + top(block);
      for (let y = 0; y < Math.min(blockRows, height - top(block)); y++) {
        const row = bytes.subarray(y * columns * step, (y * columns + Math.min(columns, width - left)) * step);
        page.set(row, ((first + y) * width + left) * step);
      }
    }
    return planes > 1 ? interleave(page, type, planes) : page;
  }
  const raw = inOrder ? { offset: offsets[0], bigEndian: !coding.little } : undefined;
  return { path: name, width, height, components, type, raw, decode };
}
