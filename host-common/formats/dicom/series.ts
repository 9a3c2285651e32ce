// Sorting a folder's DICOM images into series, and choosing one.

import { withFile } from "../io/bytes.js";
import type { Reading } from "../io/reading.js";
import { baseName } from "../io/storage.js";
import { chooseSeries } from "../slice-names.js";
import type { DicomImage } from "./image.js";
import { readImage } from "./read.js";
import { sameOrientation } from "./stack.js";

function alike(a: DicomImage, b: DicomImage): boolean {
  const keys = ["columns", "rows", "samples", "type"] as const;
  return keys.every((key) => a.format[key] === b.format[key]) && sameOrientation(a.planes[0], b.planes[0]);
}

/** Files of several frames and no positions can't be stacked, so each is a volume by itself. */
function standsAlone({ planes }: DicomImage): boolean {
  return planes.length > 1 && planes[0].position === planes[1].position;
}

/** A series UID may cover several stacks, such as a scan and its localiser. */
function group(images: readonly DicomImage[]): DicomImage[][] {
  // Converters such as MATLAB's give every slice a series of its own.
  const uids = new Set(images.map((image) => image.series.uid));
  const numbers = new Set(images.map((image) => image.series.number));
  const converted = images.length > 2 && uids.size === images.length && numbers.size === 1;
  const byUid = new Map<string | undefined, DicomImage[][]>();
  for (const image of images) {
    const key = standsAlone(image) ? image.path : converted && image.planes.length === 1 ? "" : image.series.uid;
    const stacks = byUid.get(key) ?? [];
    byUid.set(key, stacks);
    const stack = stacks.find(([first]) => alike(first, image));
    if (stack) stack.push(image);
    else stacks.push([image]);
  }
  return [...byUid.values()].flat().sort(([a], [b]) => (a.series.number ?? 0) - (b.series.number ?? 0));
}

function asOption(stack: DicomImage[]) {
  const [{ series, format, path }] = stack;
  const slices = stack.reduce((sum, image) => sum + image.planes.length, 0);
  // Control characters in a header must not reach the terminal.
  const description = JSON.stringify(series.description.slice(0, 64));
  const size = `${format.columns} x ${format.rows} x ${slices}`;
  const text = `${description}, ${size}, Series Number ${series.number ?? "none"}, from ${baseName(path)}`;
  return { stack, text, names: [series.uid, series.description] };
}

/** The images of the one series, or the chosen one, among `paths`. Empty if no file is an image. */
export async function readSeries(folder: string, paths: readonly string[], reading: Reading): Promise<DicomImage[]> {
  const images: DicomImage[] = [];
  for (const [at, path] of paths.entries()) {
    const image = await withFile(reading.storage, path, (file) => readImage(file, reading));
    if (image !== undefined) images.push(image);
    await reading.advance(folder, at / paths.length);
  }
  if (images.length === 0) return [];
  return chooseSeries(folder, "DICOM series", group(images).map(asOption), reading.options.series).stack;
}
