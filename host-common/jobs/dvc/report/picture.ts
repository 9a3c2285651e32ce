// Values as a PNG with a palette. It is stored, not deflated: scans are mostly noise, which hardly shrinks, and to load
// and run a compressor would take longer than all the rest of the report.
import { base64 } from "../../../text/base64.js";
import { type ColourMap, palette } from "./colours.js";
import { Markup } from "./markup.js";

/** Values from `low` to `high` run through the colours, and those beyond take the end ones. */
export interface Scale {
  readonly colours: ColourMap;
  readonly low: number;
  readonly high: number;
}

/** Palette entries from 1. Entry 0 is transparent, for NaN. */
const SHADES = 127;
const LONGEST_BLOCK = 65535;
const ADLER_MODULUS = 65521;
/** Adler-32's sums stay within 31 bits for this many bytes. */
const ADLER_RUN = 3800;
const SIGNATURE = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a];
const [HEADER, PALETTE, TRANSPARENCY, DATA, END] = [0x49484452, 0x504c5445, 0x74524e53, 0x49444154, 0x49454e44];

let crcTable: Int32Array | undefined;
const palettes = new Map<ColourMap, Uint8Array>();

function crc32(bytes: Uint8Array): number {
  crcTable ??= new Int32Array(256).map((_, bits) => {
    for (let turn = 0; turn < 8; turn++) bits = bits & 1 ? 0xedb88320 ^ (bits >>> 1) : bits >>> 1;
    return bits;
  });
  const table = crcTable;
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = table[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc;
}

function adler32(bytes: Uint8Array): number {
  let [sum, sums] = [1, 0];
  for (let at = 0; at < bytes.length; sum %= ADLER_MODULUS, sums %= ADLER_MODULUS) {
    for (const end = Math.min(at + ADLER_RUN, bytes.length); at < end; at++) {
      sum += bytes[at];
      sums += sum;
    }
  }
  return (sums << 16) | sum;
}

function storedStream(bytes: Uint8Array): Uint8Array {
  const stream = new Uint8Array(6 + bytes.length + 5 * Math.ceil(bytes.length / LONGEST_BLOCK));
  stream.set([0x78, 0x01]);
  for (let from = 0, to = 2; from < bytes.length; from += LONGEST_BLOCK, to += 5 + LONGEST_BLOCK) {
    const length = Math.min(LONGEST_BLOCK, bytes.length - from);
    stream.set([Number(from + length === bytes.length), length, length >> 8, ~length, ~length >> 8], to);
    stream.set(bytes.subarray(from, from + length), to + 5);
  }
  new DataView(stream.buffer).setInt32(stream.length - 4, adler32(bytes));
  return stream;
}

/** Each row starts with a zero, for no filter. */
function indexRows(values: Float32Array, width: number, low: number, perUnit: number): Uint8Array {
  const rows = new Uint8Array(values.length + values.length / width);
  for (let from = 0, to = 1; from < values.length; to++) {
    for (const end = from + width; from < end; from++, to++) {
      const shade = (values[from] - low) * perUnit + 1.5;
      rows[to] = shade < 1 ? 1 : Math.min(shade, SHADES);
    }
  }
  return rows;
}

/** A data URL. */
export function picture(values: Float32Array, width: number, { colours, low, high }: Scale): Markup {
  if (!palettes.has(colours)) palettes.set(colours, Uint8Array.of(0, 0, 0, ...palette(colours, SHADES)));
  const height = values.length / width;
  const chunks: [number, Uint8Array][] = [
    [HEADER, Uint8Array.of(0, width >> 16, width >> 8, width, 0, height >> 16, height >> 8, height, 8, 3, 0, 0, 0)],
    [PALETTE, palettes.get(colours) as Uint8Array],
    [TRANSPARENCY, new Uint8Array(1)],
    [DATA, storedStream(indexRows(values, width, low, (SHADES - 1) / (high - low)))],
    [END, new Uint8Array(0)],
  ];
  const file = new Uint8Array(chunks.reduce((length, [, data]) => length + 12 + data.length, SIGNATURE.length));
  const view = new DataView(file.buffer);
  file.set(SIGNATURE);
  let at = SIGNATURE.length;
  for (const [kind, data] of chunks) {
    const end = at + 8 + data.length;
    view.setUint32(at, data.length);
    view.setUint32(at + 4, kind);
    file.set(data, at + 8);
    view.setInt32(end, crc32(file.subarray(at + 4, end)));
    at = end + 4;
  }
  return new Markup(`data:image/png;base64,${new TextDecoder().decode(base64(file))}`);
}
