// The images that a registration relates, as far as their headers go.
import type { Monitor } from "../../engine/job.js";
import { type Dataset, Tag, textOf } from "../../formats/dicom-dataset/dataset.js";
import { parseDicom } from "../../formats/dicom-dataset/parse.js";
import { seriesFiles } from "../../formats/folder.js";
import { withFile } from "../../formats/io/bytes.js";
import { Reading } from "../../formats/io/reading.js";
import type { Storage } from "../../formats/io/storage.js";
import { resolveFile, type VolumeFile } from "../../formats/open.js";
import type { Geometry } from "../../volume.js";

const LAST_BEFORE_PIXELS = 0x7fdfffff;

export interface Images {
  /** What messages call them. */
  readonly name: string;
  /** One for each file, by instance number; only the first is whole. None if the images are not DICOM. */
  readonly headers: readonly Dataset[];
  /** Absent if they don't form a regular grid. */
  readonly geometry?: Geometry;
}

/** A file, or the files of a folder's DICOM series. */
export async function imageFiles(storage: Storage, input: string | VolumeFile, monitor: Monitor): Promise<string[]> {
  const file = await resolveFile(storage, input);
  if ((await storage.kind(file.path)) !== "folder") return [file.path];
  const reading = new Reading(storage, file, monitor);
  try {
    return await seriesFiles(file.path, reading);
  } finally {
    await reading.close();
  }
}

/** The headers of those files that are DICOM, in order. Their pixels need not be in a form that voxwarp can decode. */
export async function readHeaders(
  storage: Storage,
  paths: readonly string[],
  monitor: Monitor,
): Promise<{ paths: string[]; headers: Dataset[] }> {
  const reading = new Reading(storage, {}, monitor);
  const parse = async (path: string, last?: number): Promise<Dataset | undefined> =>
    (await withFile(storage, path, (file) => parseDicom(file, last)))?.dataset;
  const files: { path: string; header: Dataset; number: number }[] = [];
  for (const [i, path] of paths.entries()) {
    await reading.advance(path, i / paths.length);
    const header = await parse(path, Tag.NumberOfFrames);
    if (header) files.push({ path, header, number: Number(textOf(header, Tag.InstanceNumber)) || 0 });
  }
  const [first] = files.sort((a, b) => a.number - b.number);
  if (first) first.header = (await parse(first.path, LAST_BEFORE_PIXELS)) ?? first.header;
  return { paths: files.map(({ path }) => path), headers: files.map(({ header }) => header) };
}
