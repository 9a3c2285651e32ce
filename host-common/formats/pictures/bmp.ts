// Uncompressed Windows bitmaps: 1, 4 or 8 bits with a palette, or 24 or 32 bits of colour.
import { dataView, readBytes, requireRange, unsupported } from "../io/bytes.js";
import type { Parsed, Reading } from "../io/reading.js";
import type { ByteSource } from "../io/storage.js";
import { applyGreyPalette, type Picture, stackPictures, unpackRows } from "./picture.js";

const BIT_FIELDS = 3;

export async function readPictures(file: ByteSource): Promise<Picture[]> {
  const head = dataView(await readBytes(file, 0, 54));
  const word = (at: number) => head.getUint32(at, true);
  const [offset, paletteAt, width, signedHeight] = [word(10), 14 + word(14), word(18), head.getInt32(22, true)];
  const [bits, compression, height] = [head.getUint16(28, true), word(30), Math.abs(signedHeight)];
  if (![1, 4, 8, 24, 32].includes(bits) || (compression !== 0 && !(compression === BIT_FIELDS && bits === 32))) {
    throw unsupported(
      file.name,
      `a BMP of ${bits} bits with compression ${compression}`,
      "Save it uncompressed, or as PNG.",
    );
  }
  const stride = 4 * Math.ceil((width * bits) / 32);
  requireRange(file, offset, stride * height);
  const components = bits > 8 ? 3 : 1;

  async function decode(source: ByteSource): Promise<Uint8Array> {
    const stored = await readBytes(source, offset, stride * height);
    const rows = bits < 8 ? unpackRows(stored, bits, width, height, stride) : stored;
    const values = new Uint8Array(width * height * components);
    for (let y = 0; y < height; y++) {
      // Rows run upwards unless the height is negative, and colours run blue, green, red.
      let from = (signedHeight < 0 ? y : height - 1 - y) * (bits < 8 ? width : stride);
      if (bits <= 8) values.set(rows.subarray(from, from + width), y * width);
      else {
        for (let to = 3 * y * width; to < 3 * (y + 1) * width; to += 3, from += bits / 8) {
          for (let c = 0; c < 3; c++) values[to + c] = rows[from + 2 - c];
        }
      }
    }
    if (bits > 8) return values;
    const entries = await readBytes(source, paletteAt, 4 * Math.min(word(46) || 256, 2 ** bits));
    return applyGreyPalette(
      values,
      Array.from({ length: entries.length / 4 }, (_, i) => entries.subarray(4 * i)),
    );
  }
  return [{ path: file.name, width, height, components, type: "uint8", decode }];
}

export async function read(file: ByteSource, reading: Reading): Promise<Parsed> {
  return stackPictures(file.name, await readPictures(file), reading);
}
