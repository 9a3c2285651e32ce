// PNG, by fast-png. That library expands without a bound, so the data's length is checked before it sees the file.
import { decode } from "fast-png";
import { latin1 } from "../../text/decode.js";
import { viewBytes } from "../../volume.js";
import { damaged, dataView, joinBytes, readBytes } from "../io/bytes.js";
import { requireExpansion } from "../io/decoding.js";
import type { Parsed, Reading } from "../io/reading.js";
import type { ByteSource } from "../io/storage.js";
import { applyGreyPalette, type Picture, stackPictures, unpackRows } from "./picture.js";

/** By colour type. */
const CHANNELS: Readonly<Record<number, number>> = { 0: 1, 2: 3, 3: 1, 4: 2, 6: 4 };
const SIGNATURE_BYTES = 8;

/** The chunks that make up the picture, each with its length, name and checksum. */
function essentialChunks(bytes: Uint8Array): { kind: string; bytes: Uint8Array }[] {
  const chunks = [];
  for (let at = SIGNATURE_BYTES, kind = ""; kind !== "IEND"; ) {
    if (at + 12 > bytes.length) throw new Error("it has no end chunk");
    const end = at + 12 + dataView(bytes).getUint32(at);
    kind = latin1(bytes.subarray(at + 4, at + 8));
    if (["IHDR", "PLTE", "IDAT", "IEND"].includes(kind)) chunks.push({ kind, bytes: bytes.subarray(at, end) });
    at = end;
  }
  if (chunks.filter((chunk) => chunk.kind === "IHDR").length !== 1) throw new Error("it has two headers");
  return chunks;
}

export async function readPictures(file: ByteSource): Promise<Picture[]> {
  const head = await readBytes(file, 0, 29);
  const [width, height] = [16, 20].map((at) => dataView(head).getUint32(at));
  const [bits, components, interlaced] = [head[24], CHANNELS[head[25]], head[28] !== 0];
  if (components === undefined || ![1, 2, 4, 8, 16].includes(bits) || (bits < 8 && components > 1)) {
    throw damaged(file.name, "its PNG header is damaged");
  }
  const stride = Math.ceil((width * components * bits) / 8);
  const length = (stride + 1) * height;
  requireExpansion(file.name, file.size, length);
  async function decodeFile(source: ByteSource, { storage }: Reading): Promise<Uint8Array> {
    const chunks = essentialChunks(await readBytes(source, 0, source.size));
    const packed = joinBytes(chunks.filter(({ kind }) => kind === "IDAT").map(({ bytes }) => bytes.subarray(8, -4)));
    // Interlacing adds under two rows' worth of filter bytes and padding for each row.
    const expanded = await storage.inflateBlock(packed, length + (interlaced ? 4 * height + 16 : 0));
    if (expanded.length < length) throw new Error("it has too few rows");
    if (interlaced && bits < 8) throw new Error("voxwarp can't read interlaced pictures of under 8 bits");
    const { data, palette } = decode(
      joinBytes([head.subarray(0, SIGNATURE_BYTES), ...chunks.map(({ bytes }) => bytes)]),
    );
    const values = bits < 8 ? unpackRows(viewBytes(data), bits, width, height, stride) : viewBytes(data);
    return palette !== undefined && head[25] === 3 ? applyGreyPalette(values, palette) : values;
  }
  return [{ path: file.name, width, height, components, type: bits === 16 ? "uint16" : "uint8", decode: decodeFile }];
}

export async function read(file: ByteSource, reading: Reading): Promise<Parsed> {
  return stackPictures(file.name, await readPictures(file), reading);
}
