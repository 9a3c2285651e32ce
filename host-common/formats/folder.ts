// A folder as a volume: a DICOM series, or numbered pictures.
import { VoxwarpError } from "../errors.js";
import type { DicomImage } from "./dicom/image.js";
import { damaged, readUpTo, withFile } from "./io/bytes.js";
import type { Parsed, Reading } from "./io/reading.js";
import { baseName, inside } from "./io/storage.js";
import { HEAD_BYTES, recognise } from "./registry.js";
import { inNaturalOrder } from "./slice-names.js";

/** How far below a folder that holds no images its subfolders are searched. Exported studies nest this deep. */
const MAX_DEPTH = 4;

export interface FolderFile {
  readonly path: string;
  /** The id of the format that its content is in. */
  readonly format?: string;
}

/** In natural order, without hidden files. */
async function listFiles(folder: string, reading: Reading, depth = 0): Promise<FolderFile[]> {
  const { storage } = reading;
  const files: FolderFile[] = [];
  const folders: string[] = [];
  for (const name of inNaturalOrder(await storage.list(folder))) {
    if (name.startsWith(".") || name === "__MACOSX") continue;
    const path = inside(folder, name);
    const kind = await storage.kind(path);
    if (kind === "folder") folders.push(path);
    if (kind !== "file" || name.toUpperCase() === "DICOMDIR") continue;
    const head = await withFile(storage, path, (file) => readUpTo(file, 0, HEAD_BYTES));
    files.push({ path, format: recognise(head)?.id });
    await reading.breathe();
  }
  if (depth === MAX_DEPTH || files.some((file) => file.format !== undefined)) return files;
  // Only DICOM says which files belong together, so nothing else is taken from below.
  for (const path of folders) {
    for (const file of await listFiles(path, reading, depth + 1)) if (file.format === "dicom") files.push(file);
  }
  return files;
}

async function seriesAmong(folder: string, files: readonly FolderFile[], reading: Reading): Promise<DicomImage[]> {
  const paths = files.filter((file) => file.format === "dicom").map((file) => file.path);
  if (paths.length === 0) return [];
  const broken = files.find((file) => file.format === undefined && /\.(dcm|ima)$/i.test(file.path));
  if (broken !== undefined) throw damaged(broken.path, "this slice is empty, or is not DICOM");
  return (await import("./dicom/series.js")).readSeries(folder, paths, reading);
}

/** The files of the DICOM series that a folder opens as, in natural order. Their geometry isn't checked. */
export async function seriesFiles(folder: string, reading: Reading): Promise<string[]> {
  return (await seriesAmong(folder, await listFiles(folder, reading), reading)).map((image) => image.path);
}

/** The stack of its slices, or the path of the one file in it that holds the volume. */
export async function readFolder(folder: string, reading: Reading): Promise<Parsed | string> {
  const files = await listFiles(folder, reading);
  const series = await seriesAmong(folder, files, reading);
  if (series.length > 0) return (await import("./dicom/read.js")).stackImages(folder, series, reading);
  const { PICTURE_FORMATS, readSlices } = await import("./pictures/slices.js");
  const slices = await readSlices(folder, files, reading);
  const other = files.find((file) => file.format !== undefined && !PICTURE_FORMATS.includes(file.format));
  // A lone picture beside another kind of volume is its preview.
  if (typeof slices === "string" && other === undefined) reading.tell("info", folder, `opening ${baseName(slices)}.`);
  if (slices !== undefined && (typeof slices !== "string" || other === undefined)) return slices;
  const remedy = other
    ? `Name a file in it, such as ${baseName(other.path)}.`
    : "Name the folder of slices, or one file.";
  throw new VoxwarpError("input", folder, "this folder holds no DICOM, TIFF, PNG or BMP slices", remedy);
}
