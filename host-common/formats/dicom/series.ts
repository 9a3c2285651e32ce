// Sorting a folder's DICOM images into series, and choosing one.
import { VoxwarpError } from "../../errors.js";
import { withFile } from "../io/bytes.js";
import type { Reading } from "../io/reading.js";
import { baseName } from "../io/storage.js";
import type { DicomImage } from "./image.js";
import { readImage } from "./read.js";
import { sameOrientation } from "./stack.js";

const MAX_LISTED = 40;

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

function describe(stack: readonly DicomImage[], at: number): string {
  const [{ series, format, path }] = stack;
  const slices = stack.reduce((sum, image) => sum + image.planes.length, 0);
  // Control characters in a header must not reach the terminal.
  const description = JSON.stringify(series.description.slice(0, 64));
  const size = `${format.columns} x ${format.rows} x ${slices}`;
  return `  series=${at + 1}  ${description}, ${size}, Series Number ${series.number ?? "none"}, from ${baseName(path)}`;
}

function choose(folder: string, stacks: DicomImage[][], wanted: string | number | undefined): DicomImage[] {
  const word = String(wanted).toLowerCase();
  const named = ([{ series }]: DicomImage[]) => series.uid === word || series.description.toLowerCase() === word;
  const listed = /^\d+$/.test(word) ? stacks[Number(word) - 1] : undefined;
  const matches = wanted === undefined ? stacks : listed ? [listed] : stacks.filter(named);
  if (matches.length === 1) return matches[0];
  const problem =
    wanted === undefined
      ? `it holds ${stacks.length} DICOM series`
      : `${matches.length} of its series match "${wanted}"`;
  const list = stacks.slice(0, MAX_LISTED).map(describe);
  if (stacks.length > MAX_LISTED) list.push(`  and ${stacks.length - MAX_LISTED} more`);
  throw new VoxwarpError("input", folder, problem, [`Choose one, as in ${folder}@series=1`, ...list].join("\n"));
}

/** The images of the one series, or the chosen one, among `paths`. Empty if no file is an image. */
export async function chooseSeries(folder: string, paths: readonly string[], reading: Reading): Promise<DicomImage[]> {
  const images: DicomImage[] = [];
  for (const [at, path] of paths.entries()) {
    const image = await withFile(reading.storage, path, (file) => readImage(file, reading));
    if (image !== undefined) images.push(image);
    await reading.advance(folder, at / paths.length);
  }
  return images.length === 0 ? [] : choose(folder, group(images), reading.options.series);
}
