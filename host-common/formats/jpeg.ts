// One frame of JPEG (baseline or lossless), JPEG-LS or JPEG 2000. Each library is loaded when first needed.
import { HOST } from "#host";
import { VOXEL_ARRAYS, type VoxelType, viewBytes, viewValues } from "../volume.js";
import { dataView, unsupported } from "./io/bytes.js";
import { interleave, typeBytes } from "./io/raw-voxels.js";

/** The libraries hold a frame several times over. */
const MAX_FRAME_VALUES = 2 ** 26;

export interface FrameShape {
  readonly columns: number;
  readonly rows: number;
  readonly samples: number;
  readonly type: VoxelType;
}

type Kind = keyof typeof LIBRARIES | "lossless";

interface Decoder {
  getEncodedBuffer(length: number): Uint8Array;
  decode(): void;
  getDecodedBuffer(): Uint8Array;
  /** JPEG-LS: 0 where each colour follows the last, whole. */
  getInterleaveMode?(): number;
  delete(): void;
}

type Library = Readonly<Record<string, new () => Decoder>>;

/** By the name of its decoder's class. */
const LIBRARIES = {
  JPEGDecoder: () => import("@cornerstonejs/codec-libjpeg-turbo-8bit/decodewasmjs"),
  JpegLSDecoder: () => import("@cornerstonejs/codec-charls/decodewasmjs"),
  J2KDecoder: () => import("@cornerstonejs/codec-openjpeg/decodewasmjs"),
};

/** By the marker that starts a frame. */
const KINDS: Readonly<Record<number, Kind>> = {
  192: "JPEGDecoder",
  193: "JPEGDecoder",
  194: "JPEGDecoder",
  195: "lossless",
  247: "JpegLSDecoder",
};

const loaded = new Map<Kind, Promise<Library>>();

/** What the stream says of itself, so that it can be checked before a library allocates by it. */
function survey(bytes: Uint8Array): { kind: Kind; bits: number; shape: number[] } {
  const view = dataView(bytes);
  if (view.getUint16(0) !== 0xffd8) {
    // JPEG 2000's size segment, perhaps inside JP2 boxes.
    let at = 0;
    while (view.getUint32(at) !== 0xff4fff51) at++;
    const span = (axis: number) => view.getUint32(at + 8 + axis) - view.getUint32(at + 16 + axis);
    const tiles = [0, 4].map((axis) => Math.ceil(span(axis) / view.getUint32(at + 24 + axis)));
    if (!(tiles[0] * tiles[1] <= bytes.length / 14)) throw new Error("it has fewer tiles than it states");
    return { kind: "J2KDecoder", bits: (bytes[at + 42] & 127) + 1, shape: [span(0), span(4), view.getUint16(at + 40)] };
  }
  for (let at = 2; view.getUint8(at) === 0xff; at += bytes[at + 1] === 0xff ? 1 : 2 + view.getUint16(at + 2)) {
    const kind = KINDS[bytes[at + 1]];
    if (kind)
      return { kind, bits: bytes[at + 4], shape: [view.getUint16(at + 7), view.getUint16(at + 5), bytes[at + 9]] };
  }
  throw new Error("it has no frame header of a known kind");
}

async function decodeWith(kind: keyof typeof LIBRARIES, bytes: Uint8Array) {
  const settings = { print(): void {}, printErr(): void {}, locateFile: HOST.locateCodec };
  const library: Promise<Library> = loaded.get(kind) ?? LIBRARIES[kind]().then((module) => module.default(settings));
  loaded.set(kind, library);
  const decoder = new (await library)[kind]();
  try {
    decoder.getEncodedBuffer(bytes.length).set(bytes);
    decoder.decode();
    const result = { values: new Uint8Array(decoder.getDecodedBuffer()), planar: decoder.getInterleaveMode?.() === 0 };
    decoder.delete();
    return result;
  } catch (error) {
    // Its heap can't be trusted after a failure.
    loaded.delete(kind);
    throw error;
  }
}

async function decodeLossless(name: string, bytes: Uint8Array, width: number) {
  const { Decoder } = await import("jpeg-lossless-decoder-js");
  const decoder = new Decoder();
  // The library doesn't round the seventh predictor down, and it ignores a point transform.
  decoder.select7 = (sample?: number) => (decoder.getPreviousX(sample) + decoder.getPreviousY(sample)) >> 1;
  const values: ArrayBufferView = decoder.decode(bytes.buffer, bytes.byteOffset, bytes.length, width);
  if (decoder.scan.al !== 0)
    throw unsupported(name, "lossless JPEG with a point transform", "Expand it with dcmdjpeg.");
  return { values: viewBytes(values), planar: false };
}

/** Little-endian values with their colours interleaved. Throws a plain Error if the stream is damaged. */
export async function decodeJpeg(name: string, bytes: Uint8Array, frame: FrameShape): Promise<Uint8Array> {
  const { kind, bits, shape } = survey(bytes);
  const count = frame.columns * frame.rows * frame.samples;
  const width = bits <= 8 ? 1 : 2;
  if (shape.join() !== [frame.columns, frame.rows, frame.samples].join() || width > typeBytes(frame.type)) {
    throw new Error(`it holds ${shape.join(" x ")} values of ${bits} bits, unlike the header`);
  }
  if (bits > (kind === "JPEGDecoder" ? 8 : 16)) {
    throw unsupported(name, `${bits}-bit ${kind === "JPEGDecoder" ? "lossy " : ""}JPEG`, "Export it uncompressed.");
  }
  if (count > MAX_FRAME_VALUES) throw unsupported(name, `JPEG frames past the limit of ${MAX_FRAME_VALUES} values`);
  // The libraries make up what a cut stream lacks. Every kind ends in the same marker, perhaps before padding.
  if (!bytes.subarray(-64).some((value, at, tail) => value === 0xff && tail[at + 1] === 0xd9)) {
    throw new Error("it has no end marker");
  }
  const { values, planar } = await (kind === "lossless" ? decodeLossless(name, bytes, width) : decodeWith(kind, bytes));
  if (values.length !== count * width) throw new Error("it decodes to the wrong length");
  const type = `${frame.type.startsWith("int") ? "int" : "uint"}${8 * width}` as VoxelType;
  const voxels = planar && frame.samples > 1 ? interleave(values, type, frame.samples) : values;
  return type === frame.type ? voxels : viewBytes(new VOXEL_ARRAYS[frame.type](viewValues(voxels, type)));
}
