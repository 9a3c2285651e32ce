// TIFF and BigTIFF: one page a slice, or an ImageJ or OME hyperstack.
import { voxelBytes } from "../../volume.js";
import { damaged, requireRange } from "../io/bytes.js";
import { requireExpansion } from "../io/decoding.js";
import type { Parsed, Reading } from "../io/reading.js";
import type { ByteSource } from "../io/storage.js";
import { MAX_AXIS_VOXELS } from "../limits.js";
import { withMarks } from "../marks.js";
import { loadPictures, type Picture, stackPictures } from "../pictures/picture.js";
import { type Description, readDescription } from "./description.js";
import { directories, TAG } from "./directory.js";
import { readPage } from "./page.js";

/** No codec of ours expands by more. */
const MAX_RATIO = 4096;
/** Bits of NewSubfileType: a thumbnail, and a transparency mask. */
const NOT_A_SLICE = 0b101;

async function readPages(file: ByteSource, reading: Reading): Promise<{ pages: Picture[]; description: Description }> {
  const pages: Picture[] = [];
  let description: Description | undefined;
  let length = 0;
  for await (const directory of directories(file)) {
    if ((await directory.number(TAG.NewSubfileType, 0)) & NOT_A_SLICE) continue;
    description ??= await readDescription(directory);
    const page = { ...(await readPage(file, directory)), spacing: description.spacing };
    pages.push(page);
    length += page.width * page.height * voxelBytes(page);
    requireExpansion(file.name, file.size, length, MAX_RATIO);
    await reading.breathe();
  }
  if (description === undefined) throw damaged(file.name, "it has no pages");
  return { pages, description };
}

/** Past 4G, ImageJ writes one directory, and the pages follow one another. */
function withUnlistedPages(file: ByteSource, pages: Picture[], images = pages.length): Picture[] {
  if (images <= pages.length) return pages;
  const [first] = pages;
  const { raw } = first;
  if (pages.length > 1 || raw === undefined || images > MAX_AXIS_VOXELS) {
    throw damaged(file.name, `the file is too short: it has ${pages.length} of the ${images} pages that it states`);
  }
  const length = first.width * first.height * voxelBytes(first);
  requireRange(file, raw.offset, images * length);
  return Array.from({ length: images }, (_, k) => ({ ...first, raw: { ...raw, offset: raw.offset + k * length } }));
}

/** A slice of a folder. It may repeat the description of the stack that it was cut from. */
export async function readPictures(file: ByteSource, reading: Reading): Promise<Picture[]> {
  return (await readPages(file, reading)).pages;
}

export async function read(file: ByteSource, reading: Reading): Promise<Parsed> {
  const { pages: listed, description } = await readPages(file, reading);
  const pages = withUnlistedPages(file, listed, description.images);
  const stack = stackPictures(file.name, pages, reading);
  const { text, rescale, axes } = description;
  // OME counts the colours of a page among its channels.
  const lengths = axes && { ...axes, C: stack.info.components > 1 ? 1 : axes.C };
  if (lengths === undefined || lengths.C * lengths.Z * lengths.T !== pages.length) {
    return withMarks({ ...stack, info: { ...stack.info, rescale } }, text);
  }
  const { C, Z, T, order } = lengths;
  const stride = (axis: string) =>
    (["C", "Z", "T"] as const).reduce(
      (step, other) => (order.indexOf(other) < order.indexOf(axis) ? step * lengths[other] : step),
      1,
    );
  const [dz, dt, dc] = ["Z", "T", "C"].map(stride);
  const sorted = pages.map(
    (_, at) => pages[(at % Z) * dz + (Math.floor(at / Z) % T) * dt + Math.floor(at / (Z * T)) * dc],
  );
  const { size, components } = stack.info;
  const info = { ...stack.info, size: [size[0], size[1], Z] as const, frames: T, components: components * C, rescale };
  return withMarks({ info, load: () => loadPictures(file.name, sorted, info, reading) }, text);
}
