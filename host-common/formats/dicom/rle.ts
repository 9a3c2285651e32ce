// DICOM's RLE (PS3.5 annex G): one PackBits segment for each byte of each sample, the most significant first.
import { dataView } from "../io/bytes.js";
import { unpackBits } from "../io/pack-bits.js";
import { typeBytes } from "../io/raw-voxels.js";
import { frameBytes, type PixelFormat } from "./image.js";

export function decodeRle(bytes: Uint8Array, format: PixelFormat): Uint8Array {
  const header = dataView(bytes);
  const width = typeBytes(format.type);
  const count = width * format.samples;
  if (header.getUint32(0, true) !== count || count > 15) throw new Error(`it should have ${count} segments`);
  const start = (segment: number) => (segment < count ? header.getUint32(4 + 4 * segment, true) : bytes.length);
  const segments = Array.from({ length: count }, (_, s) =>
    unpackBits(bytes.subarray(start(s), start(s + 1)), format.rows * format.columns),
  );
  const frame = new Uint8Array(frameBytes(format));
  segments.forEach((segment, s) => {
    const first = s - (s % width) + (width - 1 - (s % width));
    for (let i = 0, to = first; i < segment.length; i++, to += count) frame[to] = segment[i];
  });
  return frame;
}
