// The codec for each compressed transfer syntax.
import { unsupported } from "../io/bytes.js";
import type { PixelFormat } from "./image.js";
import { decodeRle } from "./rle.js";

/** Gives one frame: little-endian, with its colours interleaved. */
type Codec = (bytes: Uint8Array, format: PixelFormat) => Uint8Array | Promise<Uint8Array>;

const FAMILY = "1.2.840.10008.1.2.";
/** The JPEG family is told apart by each frame's own markers, which are more often right than the syntax. */
const JPEG_FAMILY = /^4\.(5[017]|70|8[01]|9[01])$/;
const LACKING: readonly (readonly [RegExp, string])[] = [
  [/^4\.10\d(\.1)?$/, "MPEG video"],
  [/^4\.11[0-2]$/, "JPEG XL"],
  [/^4\.20[1-3]$/, "High-Throughput JPEG 2000"],
  [/^4\.9[23]$/, "multi-component JPEG 2000"],
  [/^4\.[56]\d$/, "this retired kind of JPEG"],
];

export function codecFor(name: string, syntax: string): Codec {
  const code = syntax.startsWith(FAMILY) ? syntax.slice(FAMILY.length) : "";
  if (code === "5") return decodeRle;
  if (JPEG_FAMILY.test(code))
    return async (bytes, format) => (await import("../jpeg.js")).decodeJpeg(name, bytes, format);
  const codec = LACKING.find(([pattern]) => pattern.test(code))?.[1] ?? "this codec";
  const remedy = "Export it uncompressed, or expand it with gdcmconv --raw.";
  throw unsupported(name, `${codec} (transfer syntax ${JSON.stringify(syntax.slice(0, 64))})`, remedy);
}
