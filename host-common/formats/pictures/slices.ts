// A folder of numbered pictures: which files are the slices, and which are a scanner's previews.

import { VoxwarpError } from "../../errors.js";
import { groupBy } from "../../group-by.js";
import { VOXEL_ARRAYS, type VolumeInfo, viewBytes, viewValues, volumeBytes } from "../../volume.js";
import type { FolderFile } from "../folder.js";
import { damaged, withFile } from "../io/bytes.js";
import { spool } from "../io/decoding.js";
import { rawVoxels } from "../io/raw-voxels.js";
import type { Parsed, Reading } from "../io/reading.js";
import { baseName } from "../io/storage.js";
import { checkInfo } from "../limits.js";
import { chooseSeries, numbersIn, requireUnbrokenRun } from "../slice-names.js";
import { decodePictures, type Picture, type PictureReader, stackPictures } from "./picture.js";

const READERS: Readonly<Record<string, () => Promise<PictureReader>>> = {
  tiff: () => import("../tiff/read.js"),
  png: () => import("./png.js"),
  bmp: () => import("./bmp.js"),
};

export const PICTURE_FORMATS = Object.keys(READERS);

/** Pictures that are this few, beside a longer run, are previews. */
const MAX_PREVIEWS = 3;

function groupByName(files: readonly FolderFile[], key: (name: string) => string): FolderFile[][] {
  return [...groupBy(files, (file) => key(baseName(file.path))).values()];
}

/** Files whose names differ only in the slice number. In "scan2_0017.tif" that is the number that varies most. */
function runsOf(files: readonly FolderFile[]): FolderFile[][] {
  return groupByName(files, (name) => name.toLowerCase().replace(/\d+/g, "/")).flatMap((group) => {
    const numbers = group.map((file) => numbersIn(baseName(file.path)));
    const variety = numbers[0].map((_, at) => new Set(numbers.map((own) => own[at])).size);
    const most = Math.max(...variety);
    if (most === group.length) return [group];
    return groupByName(group, (name) => numbersIn(name).toSpliced(variety.lastIndexOf(most), 1).join());
  });
}

function chooseRun(folder: string, files: readonly FolderFile[], reading: Reading): FolderFile[] {
  const runs = runsOf(files);
  const longest = runs.reduce((most, run) => Math.max(most, run.length), 0);
  const rivals = runs.filter((run) => run.length === longest || run.length > MAX_PREVIEWS);
  const options = rivals.map((run) => ({
    run,
    names: [],
    text: `${run.length} file(s) from ${baseName(run[0].path)}`,
  }));
  const { run } = chooseSeries(folder, "series of pictures", options, reading.options.series);
  const others = runs.filter((one) => !rivals.includes(one)).flatMap((one) => one.map((file) => baseName(file.path)));
  if (others.length > 0) {
    const listed = `${others.slice(0, 5).join(", ")}${others.length > 5 ? ` and ${others.length - 5} more` : ""}`;
    reading.tell("info", folder, `left out ${listed}, not named like the ${run.length} slices.`);
  }
  return run;
}

/** The first channel; undefined if the picture is coloured. Alpha is dropped. */
function greyOf(bytes: Uint8Array, { type, components }: Picture): Uint8Array | undefined {
  const values = viewValues(bytes, type);
  const grey = new VOXEL_ARRAYS[type](values.length / components);
  for (let i = 0, from = 0; i < grey.length; i++, from += components) {
    grey[i] = values[from];
    if (components > 2 && (values[from + 1] !== grey[i] || values[from + 2] !== grey[i])) return undefined;
  }
  return viewBytes(grey);
}

/** Many programs save grey slices as RGB. The middle slice decides, and the others must agree. */
async function asGrey(folder: string, parsed: Parsed, pictures: readonly Picture[], reading: Reading): Promise<Parsed> {
  const middle = pictures[pictures.length >> 1];
  if (middle.components === 1 || middle.components > 4 || !middle.type.startsWith("uint")) return parsed;
  checkInfo(folder, parsed.info);
  for await (const bytes of decodePictures([middle], reading)) if (greyOf(bytes, middle) === undefined) return parsed;
  const info: VolumeInfo = { ...parsed.info, components: 1 };
  async function* greys() {
    let at = 0;
    for await (const bytes of decodePictures(pictures, reading)) {
      const { path } = pictures[at++];
      const grey = greyOf(bytes, middle);
      if (grey === undefined) {
        throw new VoxwarpError("input", path, "this slice is in colour, and others are grey", "Export all in grey.");
      }
      yield grey;
    }
  }
  return { info, load: async () => rawVoxels(await spool(reading, folder, greys(), volumeBytes(info)), 0, info) };
}

/** Undefined if the folder has no pictures. A path if its only picture is a file that holds the whole stack. */
export async function readSlices(
  folder: string,
  files: readonly FolderFile[],
  reading: Reading,
): Promise<Parsed | string | undefined> {
  const named = (file: FolderFile) => file.format === undefined && /\.(tiff?|png|bmp)$/i.test(file.path);
  const candidates = files.filter((file) => PICTURE_FORMATS.includes(file.format ?? "") || named(file));
  if (candidates.length === 0) return undefined;
  const run = chooseRun(folder, candidates, reading);
  if (run.length === 1) return run[0].path;
  const pictures: Picture[] = [];
  for (const { path, format } of run) {
    if (format === undefined) throw damaged(path, "this slice is empty, or is not a picture");
    const { readPictures } = await READERS[format]();
    const pages = await withFile(reading.storage, path, (file) => readPictures(file, reading));
    if (pages.length > 1) {
      const problem = `${baseName(path)} is not one slice but a stack of ${pages.length}`;
      throw new VoxwarpError("input", folder, problem, "Name that file, not its folder.");
    }
    pictures.push(pages[0]);
    await reading.advance(folder, pictures.length / run.length);
  }
  requireUnbrokenRun(
    folder,
    run.map((file) => baseName(file.path)),
  );
  return {
    ...(await asGrey(folder, stackPictures(folder, pictures, reading), pictures, reading)),
    format: run[0].format,
  };
}
