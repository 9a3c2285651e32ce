// Compressed DICOM frames: finding each one's fragments, and handing them to its codec.
import { blaming, damaged, dataView, joinBytes, readBytes, requireRange } from "../io/bytes.js";
import type { ByteSource } from "../io/storage.js";
import { codecFor } from "./codecs.js";
import type { DicomImage } from "./image.js";
import type { FrameReader } from "./pixels.js";

const ITEM = 0xe000fffe;
const END_OF_SEQUENCE = 0xe0ddfffe;

interface Fragment {
  readonly offset: number;
  readonly length: number;
}

/** The first is the Basic Offset Table. */
async function listFragments(file: ByteSource, start: number): Promise<Fragment[]> {
  const fragments: Fragment[] = [];
  for (let at = start; at < file.size; ) {
    const item = dataView(await readBytes(file, at, 8));
    if (item.getUint32(0, true) === END_OF_SEQUENCE) break;
    if (item.getUint32(0, true) !== ITEM)
      throw damaged(file.name, `its compressed pixel data is damaged at byte ${at}`);
    const fragment = { offset: at + 8, length: item.getUint32(4, true) };
    requireRange(file, fragment.offset, fragment.length);
    fragments.push(fragment);
    at = fragment.offset + fragment.length;
  }
  return fragments;
}

/** Where frames take several fragments, a new one starts at an offset in the table or else at a start marker. */
async function groupFragments(
  file: ByteSource,
  [table, ...fragments]: Fragment[],
  count: number,
): Promise<Fragment[][]> {
  if (fragments.length === count) return fragments.map((fragment) => [fragment]);
  if (count === 1 && fragments.length > 0) return [fragments];
  const listed = table?.length === 4 * count ? await readBytes(file, table.offset, table.length) : undefined;
  const starts = listed && new Set(new Uint32Array(listed.buffer));
  const frames: Fragment[][] = [];
  for (const fragment of fragments) {
    const first = starts
      ? starts.has(fragment.offset - fragments[0].offset)
      : [0xffd8, 0xff4f].includes(dataView(await readBytes(file, fragment.offset, 2)).getUint16(0));
    if (first) frames.push([]);
    frames.at(-1)?.push(fragment);
  }
  if (frames.length === count) return frames;
  throw damaged(file.name, `its header states ${count} frame(s), and its pixel data holds ${frames.length}`);
}

export async function openEncapsulated(file: ByteSource, image: DicomImage): Promise<FrameReader> {
  const decode = codecFor(file.name, image.syntax);
  const frames = await groupFragments(file, await listFragments(file, image.pixelOffset), image.planes.length);
  return async (index) => {
    const parts = [];
    for (const { offset, length } of frames[index]) parts.push(await readBytes(file, offset, length));
    const bytes = joinBytes(parts);
    return blaming(file.name, `its compressed frame ${index + 1}`, () => decode(bytes, image.format));
  };
}
