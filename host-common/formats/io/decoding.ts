// Compressed and ASCII voxels are decoded once, to scratch storage, which is then read like a raw file.
import { latin1 } from "../../text/decode.js";
import { VOXEL_ARRAYS, type VoxelType, viewBytes } from "../../volume.js";
import { blaming, chunksOf, damaged, joinBytes, readUpTo } from "./bytes.js";
import type { Reading } from "./reading.js";
import type { ByteSource, Wrapping } from "./storage.js";

/** No deflate stream expands by more than this. */
export const DEFLATE_RATIO = 1032;
/** Expanded bytes that may follow the voxels. More means that header and data don't belong together. */
const SURPLUS_BYTES = 2 ** 24;

export function isGzip(head: Uint8Array): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

/** Keeps `length` bytes of `chunks`, from `skip` on. Storage grows only as bytes really arrive. */
export async function spool(
  reading: Reading,
  name: string,
  chunks: AsyncIterable<Uint8Array>,
  length: number,
  skip = 0,
): Promise<ByteSource> {
  const scratch = reading.own(await reading.storage.scratch(name, length));
  let seen = 0;
  await blaming(name, "its compressed data", async () => {
    for await (const chunk of chunks) {
      await scratch.write(chunk.subarray(Math.max(0, skip - seen), Math.max(0, skip + length - seen)));
      seen += chunk.length;
      if (seen > skip + length + SURPLUS_BYTES) {
        throw damaged(name, `its data expands far past the ${length} bytes that its header states`);
      }
      await reading.advance(name, scratch.size / length);
    }
  });
  if (scratch.size === length) return scratch;
  throw damaged(
    name,
    `the file is too short: its header calls for ${length} bytes of voxels, and it has ${scratch.size}`,
  );
}

/** Refuses at once a header that claims more than `packed` compressed bytes could hold. */
export function requireExpansion(name: string, packed: number, length: number, ratio = DEFLATE_RATIO): void {
  if (length <= packed * ratio) return;
  const problem = `its header calls for ${length} bytes, which ${Math.max(0, packed)} compressed bytes can't hold`;
  throw damaged(name, `the file is too short: ${problem}`);
}

export interface Deflated {
  readonly file: ByteSource;
  readonly offset?: number;
  readonly wrapping?: Wrapping;
}

export function inflate(reading: Reading, stream: Deflated, length: number, skip = 0): Promise<ByteSource> {
  const { file, offset = 0, wrapping = "gzip or zlib" } = stream;
  requireExpansion(file.name, file.size - offset, skip + length);
  return spool(reading, file.name, reading.storage.inflate(chunksOf(file, offset), wrapping), length, skip);
}

/** The first `length` expanded bytes, or all if there are fewer. */
export function inflateHead(reading: Reading, stream: Deflated, length: number): Promise<Uint8Array> {
  const { file, offset = 0, wrapping = "gzip or zlib" } = stream;
  return blaming(file.name, "its compressed data", async () => {
    const parts: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of reading.storage.inflate(chunksOf(file, offset, 2 ** 14), wrapping)) {
      parts.push(chunk);
      size += chunk.length;
      if (size >= length) break;
    }
    return joinBytes(parts).subarray(0, length);
  });
}

/** Up to `length` bytes from the start of a file, which may be gzipped. */
export async function readHead(reading: Reading, file: ByteSource, length: number) {
  const stored = await readUpTo(file, 0, length);
  const gzipped = isGzip(stored);
  return { gzipped, head: gzipped ? await inflateHead(reading, { file }, length) : stored };
}

async function* parseValues(file: ByteSource, offset: number, type: VoxelType, count: number) {
  let [rest, left, end] = ["", count, offset];
  for await (const chunk of chunksOf(file, offset)) {
    end += chunk.length;
    const words = (rest + latin1(chunk)).split(/[\s,]+/);
    rest = end < file.size ? (words.pop() as string).slice(0, 400) : "";
    const wanted = words.filter((word) => word !== "").slice(0, left);
    const values = new VOXEL_ARRAYS[type](wanted.length);
    const whole = !type.startsWith("float");
    wanted.forEach((word, i) => {
      const value = Number(word.replace(/^([+-]?)inf$/i, "$1Infinity"));
      values[i] = value;
      if (whole ? values[i] !== value : Number.isNaN(value) && !/^[+-]?nan$/i.test(word)) {
        throw damaged(file.name, `"${word.slice(0, 20)}" among its voxels is not a ${type}`);
      }
    });
    yield viewBytes(values);
    left -= values.length;
    if (left === 0) return;
  }
}

/** `count` numbers written out as text. */
export function parseAscii(
  reading: Reading,
  file: ByteSource,
  offset: number,
  type: VoxelType,
  count: number,
): Promise<ByteSource> {
  if (2 * count - 1 > file.size - offset) throw damaged(file.name, `the file is too short for ${count} numbers`);
  const length = count * VOXEL_ARRAYS[type].BYTES_PER_ELEMENT;
  return spool(reading, file.name, parseValues(file, offset, type, count), length);
}
