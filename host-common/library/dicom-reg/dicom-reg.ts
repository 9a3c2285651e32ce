import { HOST } from "#host";
import type { Message, RunOptions } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import type { DumpSettings } from "../../formats/dicom-dataset/dump.js";
import { isRegistration } from "../../formats/dicom-reg/registration.js";
import { withFile } from "../../formats/io/bytes.js";
import { readInfo } from "../../formats/open.js";
import { dumpFile } from "../../jobs/dicom-reg/dump.js";
import { type Images, imageFiles, readHeaders } from "../../jobs/dicom-reg/images.js";
import type { DicomRegSettings } from "../../jobs/dicom-reg/settings.js";
import { type DicomRegResult, writeRegistration } from "../../jobs/dicom-reg/write.js";
import { memoryVolume } from "../../memory-volume.js";
import type { Geometry } from "../../volume.js";
import { openField } from "../fields/open-field.js";
import { withOutputs } from "../volumes/files.js";
import { inputName, type VolumeInput } from "../volumes/open.js";
import { readAffine } from "../volumes/transforms.js";

export interface DicomRegOptions extends Omit<DicomRegSettings, "preMatrix" | "postMatrix">, RunOptions {
  /** The DICOM file or folder in whose frame of reference the field lies. */
  readonly fixed?: VolumeInput;
  /** The DICOM file or folder into whose frame of reference the vectors point. */
  readonly moving?: VolumeInput;
  /** Where patient and study come from: "fixed" (the default), "moving", or the path of a DICOM file or folder. */
  readonly inheritFrom?: string;
  /**
   * 12 or 16 numbers row by row, or the path of a transform file or rigid REG object. The object maps a fixed point p
   * to post * (pre * p + field(p)).
   */
  readonly preMatrix?: readonly number[] | string;
  readonly postMatrix?: readonly number[] | string;
}

function refuseOverwriting(output: string, inputs: readonly string[]): void {
  const target = HOST.realPath(output);
  if (!inputs.some((input) => HOST.realPath(input) === target)) return;
  throw new VoxwarpError("output", output, "it is also an input", "Write the object under another name.");
}

/** Warnings about how the slices stack are of no concern here. */
async function geometryOf(input: VolumeInput, { signal, onProgress }: RunOptions): Promise<Geometry> {
  if (typeof input === "object" && "data" in input) return memoryVolume(input);
  return readInfo(HOST.storage, input, { signal, onProgress });
}

async function readImages(input: VolumeInput, output: string, options: RunOptions): Promise<Images> {
  const paths = typeof input === "object" && "data" in input ? [] : await imageFiles(HOST.storage, input, options);
  refuseOverwriting(output, paths);
  const { headers } = await readHeaders(HOST.storage, paths, options);
  if (headers.some(isRegistration)) {
    throw new VoxwarpError(
      "input",
      inputName(input),
      "it is a REG object, not an image",
      "Give the images that it relates.",
    );
  }
  // What isn't DICOM gives no attributes, but has to be an image.
  const geometry = headers.length === 0 ? await geometryOf(input, options) : undefined;
  return { name: inputName(input), headers, geometry };
}

/** DICOM images that form no volume, a tilted or uneven stack for one, can still be registered. */
async function withGeometry(images: Images, input: VolumeInput, options: RunOptions): Promise<Images> {
  try {
    return { ...images, geometry: images.geometry ?? (await geometryOf(input, options)) };
  } catch (error) {
    if (error instanceof VoxwarpError && error.code === "input") return images;
    throw error;
  }
}

async function inheritance(path: string, output: string, options: RunOptions): Promise<Images> {
  const images = await readImages(path, output, options);
  if (images.headers.length > 0) return images;
  throw new VoxwarpError("input", path, "it is not DICOM, so nothing can be inherited", "Name a DICOM file or folder.");
}

async function matrixFrom(given: DicomRegOptions["preMatrix"]): Promise<readonly number[] | undefined> {
  return typeof given === "string" ? readAffine(given) : given;
}

/** Writes a displacement field as a DICOM Deformable Spatial Registration object. */
export async function writeDicomReg(
  field: VolumeInput,
  output: string,
  options: DicomRegOptions = {},
): Promise<DicomRegResult> {
  const file = await HOST.storage.create(output);
  return withOutputs([file], async () => {
    const [preMatrix, postMatrix] = [await matrixFrom(options.preMatrix), await matrixFrom(options.postMatrix)];
    const pair: { fixed?: Images; moving?: Images } = {};
    if (options.fixed !== undefined) {
      pair.fixed = await withGeometry(await readImages(options.fixed, output, options), options.fixed, options);
    }
    if (options.moving !== undefined) pair.moving = await readImages(options.moving, output, options);
    const { inheritFrom: from } = options;
    const named = from === "fixed" || from === "moving";
    if (named && pair[from] === undefined) {
      throw new VoxwarpError("settings", "--inherit-from", `there are no ${from} images`, `Give --${from}.`);
    }
    const inheritFrom = named ? pair[from] : from === undefined ? undefined : await inheritance(from, output, options);
    const { signal, onProgress } = options;
    // Notes about a missing spacing are premature: the settings may yet supply it.
    const onMessage = (message: Message): void => void (message.level === "warning" && options.onMessage?.(message));
    const volume = await openField(field, { signal, onProgress, onMessage }, undefined, pair.fixed?.geometry);
    try {
      refuseOverwriting(output, [volume.name]);
      const settings = { ...options, preMatrix, postMatrix };
      return await writeRegistration(volume, { ...pair, inheritFrom, version: HOST.version }, settings, file, options);
    } finally {
      await volume.close();
    }
  });
}

/** The attributes of any DICOM file, or of a folder's first image, one a line, for people to read. */
export async function dumpDicom(path: string, settings: DumpSettings = {}): Promise<string> {
  const paths = await imageFiles(HOST.storage, path, {});
  const first = paths.length > 1 ? (await readHeaders(HOST.storage, paths, {})).paths[0] : paths[0];
  if (first === undefined) throw new VoxwarpError("input", path, "it holds no DICOM image", "Name a DICOM file.");
  return withFile(HOST.storage, first, (file) => dumpFile(file, settings));
}
