// From a path to a Volume, whatever the format.

import { describeSpacing, RAS_TO_LPS } from "../axes.js";
import type { Monitor } from "../engine/job.js";
import { VoxwarpError } from "../errors.js";
import { type Geometry, IDENTITY_DIRECTION, VOXEL_ARRAYS, type Volume, type VolumeInfo, viewBytes } from "../volume.js";
import { checkFileOptions, splitFileOptions } from "./file-options.js";
import { unsupported } from "./io/bytes.js";
import { otherOfPair } from "./io/data-files.js";
import { readHead } from "./io/decoding.js";
import { inBatches, interleaved } from "./io/raw-voxels.js";
import { type FileOptions, type Parsed, Reading } from "./io/reading.js";
import type { ByteSource, Storage } from "./io/storage.js";
import { asPlainText } from "./io/text-header.js";
import { checkInfo } from "./limits.js";
import { rawExample, readRaw, statesRaw } from "./raw.js";
import { HEAD_BYTES, recognise } from "./registry.js";

/** A file or a folder of slices, with what its headers don't say. */
export interface VolumeFile extends FileOptions {
  readonly path: string;
}

export interface OpenOptions extends Monitor {
  /** A field is expected, so three scalar frames, as FSL and Analyze files have, are its components. */
  readonly asField?: boolean;
  /** Where a field will be used. A rigid REG object, which has no grid of its own, opens as a field on this one. */
  readonly grid?: Geometry;
}

async function parseFile(file: ByteSource, reading: Reading): Promise<Parsed> {
  if (statesRaw(reading.options)) return readRaw(file, reading.options);
  if (file.size === 0) throw new VoxwarpError("input", file.name, "the file is empty", "Copy or export it again.");
  const typed = await asPlainText(file);
  const parsed = (await parseAs(typed ?? file, reading)) ?? (await parseCompanion(file.name, reading));
  if (parsed !== undefined) return parsed;
  const remedy = `If it holds raw voxels, state their size and type, as in ${rawExample(file.name)}`;
  throw unsupported(file.name, "this file: its content is in no image format that voxwarp knows", remedy);
}

async function parseAs(file: ByteSource, reading: Reading): Promise<Parsed | undefined> {
  const { head, gzipped } = await readHead(reading, file, HEAD_BYTES);
  const format = recognise(head);
  if (format === undefined) return undefined;
  if (gzipped && format.id !== "nifti" && format.id !== "analyze") {
    throw unsupported(file.name, `${format.title} that is gzipped as a whole`, "Expand it with gunzip.");
  }
  return { format: format.id, ...(await (await format.reader()).read(file, reading)) };
}

/** The voxel file of an Analyze or NIfTI pair stands for its header. */
async function parseCompanion(path: string, reading: Reading): Promise<Parsed | undefined> {
  if (!/\.img(\.gz)?$/i.test(path)) return undefined;
  return parseAs(await reading.open(await otherOfPair(reading, path, ".hdr")), reading);
}

function framesAsComponents(parsed: Parsed): Parsed {
  if (parsed.info.components !== 1 || parsed.info.frames !== 3) return parsed;
  const info = { ...parsed.info, components: 3, frames: 1 };
  return { ...parsed, info, load: async () => interleaved(await parsed.load(), info) };
}

function withVectorsInLps(parsed: Parsed, basis = parsed.vectorBasis): Parsed {
  const { components, type } = parsed.info;
  if (components !== 3 || basis === undefined || basis.every((value, at) => value === IDENTITY_DIRECTION[at])) {
    return parsed;
  }
  const { slope = 1, intercept = 0 } = parsed.info.rescale ?? {};
  const info: VolumeInfo = { ...parsed.info, type: type === "float64" ? type : "float32", rescale: undefined };
  async function load() {
    const read = await parsed.load();
    const [a, b, c, d, e, f, g, h, k] = basis as number[];
    return inBatches(info, async (box, frame, values) => {
      const stored = type === info.type ? values : new VOXEL_ARRAYS[type](values.length);
      await read(box, frame, viewBytes(stored));
      for (let i = 0; i < values.length; i += 3) {
        const x = stored[i] * slope + intercept;
        const y = stored[i + 1] * slope + intercept;
        const z = stored[i + 2] * slope + intercept;
        values[i] = a * x + b * y + c * z;
        values[i + 1] = d * x + e * y + f * z;
        values[i + 2] = g * x + h * y + k * z;
      }
    });
  }
  return { ...parsed, info, load };
}

function withVectorsInMillimetres(parsed: Parsed): Parsed {
  if (parsed.info.components !== 3) return { ...parsed, vectorUnit: undefined };
  if (parsed.vectorUnit !== "cm") return parsed;
  const { slope = 1, intercept = 0 } = parsed.info.rescale ?? {};
  return { ...parsed, info: { ...parsed.info, rescale: { slope: 10 * slope, intercept: 10 * intercept } } };
}

function withStatedSpacing(parsed: Parsed, path: string, reading: Reading): Parsed {
  const { spacing } = reading.options;
  if (spacing === undefined) return parsed;
  const header = parsed.info.spacing;
  if (header.some((step, axis) => step !== null && Math.abs(step / spacing[axis] - 1) > 1e-4)) {
    const text = `the stated spacing, ${describeSpacing(spacing)}, overrides its header's ${describeSpacing(header)}.`;
    reading.tell("warning", path, text);
  }
  return { ...parsed, info: { ...parsed.info, spacing } };
}

/** A path with its options taken off. A file whose own name looks like that is left alone. */
export async function resolveFile(storage: Storage, input: string | VolumeFile): Promise<VolumeFile> {
  const given = typeof input === "string" ? { path: input } : input;
  const split = (await storage.kind(given.path)) === undefined ? splitFileOptions(given.path) : undefined;
  const file = { ...given, ...split?.options, path: split?.path ?? given.path };
  checkFileOptions(file.path, file);
  return file;
}

async function parse(path: string, reading: Reading, asField = false): Promise<Parsed> {
  const folder = (await reading.storage.kind(path)) === "folder";
  const found = folder ? await (await import("./folder.js")).readFolder(path, reading) : path;
  let parsed = typeof found === "string" ? await parseFile(await reading.open(found), reading) : found;
  checkInfo(path, parsed.info);
  const { vectors } = reading.options;
  if (asField || vectors !== undefined) parsed = framesAsComponents(parsed);
  parsed = withVectorsInLps(parsed, vectors && (vectors === "ras" ? RAS_TO_LPS : IDENTITY_DIRECTION));
  return withStatedSpacing(withVectorsInMillimetres(parsed), path, reading);
}

/** Checks the whole input, and decodes it now if it is compressed. Close the volume when done with it. */
export async function openStored(
  storage: Storage,
  input: string | VolumeFile,
  options: OpenOptions = {},
): Promise<Volume> {
  const file = await resolveFile(storage, input);
  const reading = new Reading(storage, file, options, options.grid);
  try {
    const { info, format, vectorUnit, load } = await parse(file.path, reading, options.asField);
    return { ...info, name: file.path, format, vectorUnit, read: await load(), close: () => reading.close() };
  } catch (error) {
    await reading.close();
    throw error;
  }
}

/** What the headers say, without decoding or checking any voxel. */
export async function readInfo(storage: Storage, input: string | VolumeFile, monitor: Monitor): Promise<VolumeInfo> {
  const file = await resolveFile(storage, input);
  const reading = new Reading(storage, file, monitor);
  try {
    return (await parse(file.path, reading)).info;
  } finally {
    await reading.close();
  }
}
