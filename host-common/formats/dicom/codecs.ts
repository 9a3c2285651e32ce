import { unsupported } from "../io/bytes.js";
import type { PixelFormat } from "./image.js";
import { decodeRle } from "./rle.js";

export function codecFor(name: string, syntax: string, _format: PixelFormat) {
  if (syntax === "1.2.840.10008.1.2.5") return decodeRle;
  throw unsupported(name, `the DICOM transfer syntax ${syntax}`);
}
