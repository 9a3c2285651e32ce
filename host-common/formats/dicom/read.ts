// DICOM images as volumes: one file, classic or enhanced, or the files of a series.
import { VoxwarpError } from "../../errors.js";
import type { VolumeInfo } from "../../volume.js";
import { blaming } from "../io/bytes.js";
import type { Parsed, Reading } from "../io/reading.js";
import type { ByteSource } from "../io/storage.js";
import { withMarks } from "../marks.js";
import { readHeader } from "./header.js";
import { type DicomImage, imageOf, type Plane } from "./image.js";
import { loadPlanes } from "./pixels.js";
import { stackPlanes } from "./stack.js";

/** Undefined for a DICOM object that is no image. */
export async function readImage(file: ByteSource, reading: Reading): Promise<DicomImage | undefined> {
  const header = await readHeader(file, reading);
  return blaming(file.name, "its DICOM header", () => imageOf(file, header));
}

/** MONOCHROME1 shows high values as black. Its rescale mirrors the stored range, so that bright is high. */
function rescaleOf({ image: { format }, slope, intercept }: Plane): { slope: number; intercept: number } {
  if (format.photometric !== "MONOCHROME1") return { slope, intercept };
  const ends = format.type.startsWith("uint") ? 2 ** format.bitsStored - 1 : format.type.startsWith("int") ? -1 : 0;
  return { slope: -slope, intercept: intercept + slope * ends };
}

/** `images` share their rows, columns and type. */
export function stackImages(name: string, images: readonly DicomImage[], reading: Reading): Parsed {
  const given = images.flatMap((image) => image.planes);
  const { planes, ...placement } = stackPlanes(name, given, reading);
  const { format, comments } = images[0];
  const { slope, intercept } = rescaleOf(planes[0]);
  const uniform = planes.map(rescaleOf).every((own) => own.slope === slope && own.intercept === intercept);
  const info: VolumeInfo = {
    ...placement,
    size: [format.columns, format.rows, planes.length / placement.frames],
    components: format.samples,
    type: uniform ? format.type : "float32",
    rescale: uniform && (slope !== 1 || intercept !== 0) ? { slope, intercept } : undefined,
  };
  const load = () => loadPlanes(name, planes, info, reading, uniform ? undefined : rescaleOf);
  return withMarks({ info, format: "dicom", load }, comments);
}

export async function read(file: ByteSource, reading: Reading): Promise<Parsed> {
  const image = await readImage(file, reading);
  if (image !== undefined) return stackImages(file.name, [image], reading);
  const remedy = "Name an image file, or the folder that holds the slices.";
  throw new VoxwarpError("input", file.name, "this DICOM object has no pixel data", remedy);
}
