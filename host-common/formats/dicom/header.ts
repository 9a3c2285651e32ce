// A DICOM file's attributes up to its pixel data, which is never loaded with them.
import dicomParser, { type DataSet, type Element } from "dicom-parser";
import { DEFLATED, EXPLICIT_BIG, EXPLICIT_LITTLE, IMPLICIT_LITTLE } from "../dicom-dataset/uids.js";
import { blaming, damaged, dataView, readUpTo } from "../io/bytes.js";
import { type Deflated, inflateHead } from "../io/decoding.js";
import type { Reading } from "../io/reading.js";
import type { ByteSource } from "../io/storage.js";
import { TAG } from "./tags.js";

const FIRST_BYTES = 2 ** 14;
const MAX_HEADER_BYTES = 2 ** 26;
const MAX_ELEMENTS = 2 ** 16;
const PIXEL_TAGS: readonly string[] = [TAG.PixelData, TAG.FloatPixelData, TAG.DoubleFloatPixelData];

/** The library's declarations leave this constructor out. */
const DataSetClass = (dicomParser as unknown as { DataSet: new (...parts: unknown[]) => DataSet }).DataSet;

export interface DicomHeader {
  readonly dataSet: DataSet;
  readonly syntax: string;
  /** Absent if the object is not an image. Its offset is in the file or, if deflated, in the expanded stream. */
  readonly pixels?: Element;
  /** The file offset of a deflated data set. */
  readonly deflatedAt?: number;
}

/** The transfer syntax, and where the data set starts. */
function readMeta(name: string, bytes: Uint8Array): { syntax: string; start: number } {
  const view = dataView(bytes);
  const start = bytes.length >= 132 && view.getUint32(128) === 0x4449434d ? 132 : 0;
  const stream = new dicomParser.ByteStream(dicomParser.littleEndianByteArrayParser, bytes, start);
  let syntax: string | undefined;
  while (view.getUint16(stream.position, true) === 2) {
    const { tag, dataOffset, length } = dicomParser.readDicomElementExplicit(stream, []);
    if (tag === TAG.TransferSyntaxUID) syntax = dicomParser.readFixedString(bytes, dataOffset, length).trim();
  }
  if (syntax === undefined && stream.position > start) throw damaged(name, "it states no transfer syntax");
  const explicit = /^[A-Z]{2}$/.test(dicomParser.readFixedString(bytes, stream.position + 4, 2));
  // Some writers state an explicit syntax and use the implicit one, or the reverse.
  const plain = syntax === undefined || syntax === IMPLICIT_LITTLE || syntax === EXPLICIT_LITTLE;
  return {
    syntax: plain ? (explicit ? EXPLICIT_LITTLE : IMPLICIT_LITTLE) : (syntax as string),
    start: stream.position,
  };
}

function readElements(bytes: Uint8Array, start: number, syntax: string): Pick<DicomHeader, "dataSet" | "pixels"> {
  const order =
    syntax === EXPLICIT_BIG ? dicomParser.bigEndianByteArrayParser : dicomParser.littleEndianByteArrayParser;
  const stream = new dicomParser.ByteStream(order, bytes, start);
  const dataSet = new DataSetClass(order, bytes, {});
  for (let count = 0; stream.position < bytes.length; count++) {
    const tag = dicomParser.readTag(stream);
    if (count > MAX_ELEMENTS) throw new Error("it has too many attributes");
    stream.seek(-4);
    const until = PIXEL_TAGS.includes(tag) ? tag : undefined;
    const element =
      syntax === IMPLICIT_LITTLE
        ? dicomParser.readDicomElementImplicit(stream, until)
        : dicomParser.readDicomElementExplicit(stream, [], until);
    if (until) return { dataSet, pixels: element };
    dataSet.elements[tag] = element;
  }
  if (stream.position > bytes.length) throw new Error("an attribute runs past the end");
  return { dataSet };
}

export function deflatedStream(file: ByteSource, offset: number): Deflated {
  return { file, offset, wrapping: "bare" };
}

/** Parses ever longer starts of the file, until one reaches the pixel data or is the whole. */
export function readHeader(file: ByteSource, reading: Reading): Promise<DicomHeader> {
  return blaming(file.name, "its DICOM header", async () => {
    const first = await readUpTo(file, 0, FIRST_BYTES);
    const { syntax, start } = readMeta(file.name, first);
    const deflatedAt = syntax === DEFLATED ? start : undefined;
    for (let length = FIRST_BYTES; length <= MAX_HEADER_BYTES; length *= 8) {
      const bytes = await (deflatedAt === undefined
        ? length === FIRST_BYTES
          ? first
          : readUpTo(file, 0, length)
        : inflateHead(reading, deflatedStream(file, start), length));
      const whole = bytes.length < length;
      try {
        const parsed = readElements(bytes, deflatedAt === undefined ? start : 0, syntax);
        if (whole || parsed.pixels) return { ...parsed, syntax, deflatedAt };
      } catch (error) {
        if (whole) throw error;
      }
    }
    throw damaged(file.name, "no pixel data starts within the 64M that a DICOM header may take");
  });
}
