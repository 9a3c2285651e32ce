// From voxels, in the order that the core makes them, to a file in any format.
import type { Monitor } from "../engine/job.js";
import { throwIfCancelled, VoxwarpError } from "../errors.js";
import {
  type ByteSink,
  type Output,
  type VectorUnit,
  type Volume,
  type VolumeInfo,
  type VoxelType,
  volumeBytes,
  voxelBytes,
} from "../volume.js";
import { CHUNK_BYTES } from "./io/bytes.js";
import { gzipped, measured, planar, recoded, type Stage, swapped } from "./io/encoding.js";
import { typeBytes } from "./io/raw-voxels.js";
import { baseName, type OutputFile, type Scratch, type Storage } from "./io/storage.js";
import type { Plan, Writer } from "./plan.js";
import { FORMATS, type Format, formatForName } from "./registry.js";

export interface CreateOptions extends Monitor {
  /** The unit of the vectors that will be written, which the header then states. Default: millimetres. */
  readonly vectorUnit?: VectorUnit;
  /** Gzips a NRRD file's voxels. NIfTI is compressed when its name ends in .gz. */
  readonly compress?: boolean;
  /** Default: the one that the name asks for. It must have a writer. */
  readonly format?: Format;
}

export function requireFormatForName(path: string): Format {
  const format = formatForName(path);
  if (format !== undefined) return format;
  const endings = FORMATS.flatMap((one) => one.endings ?? []).join(", ");
  throw new VoxwarpError("output", path, "its name doesn't say which format to write", `End it in one of ${endings}.`);
}

/** The least type that holds every rescaled value of `type`. */
function rescaledType(type: VoxelType, slope: number, intercept: number): VoxelType {
  if (type.startsWith("float")) return type;
  if (!Number.isInteger(slope) || !Number.isInteger(intercept)) return typeBytes(type) < 4 ? "float32" : "float64";
  const reach = Math.abs(slope) * 2 ** (8 * typeBytes(type)) + Math.abs(intercept);
  return reach <= 2 ** 15 ? "int16" : reach <= 2 ** 31 ? "int32" : "float64";
}

/** What the file will store, and the linear map to it from what the caller writes. */
function storedForm(given: VolumeInfo, writer: Writer, givenUnit: VectorUnit) {
  // Three bytes in a voxel are a colour.
  const unit = (given.components === 3 && given.type !== "uint8" && writer.unit) || givenUnit;
  const { slope = 1, intercept = 0 } = given.rescale ?? {};
  const factor = unit === givenUnit ? 1 : 0.1;
  const keep = writer.keepsRescale && given.components === 1;
  const map = keep ? { slope: 1, intercept: 0 } : { slope: slope * factor, intercept: intercept * factor };
  const mapped = map.slope !== 1 || map.intercept !== 0;
  const type = mapped ? rescaledType(given.type, map.slope, map.intercept) : given.type;
  const info = { ...given, type: writer.widens?.[type] ?? type, rescale: keep ? given.rescale : undefined };
  return { info, unit, map, mapped };
}

/** Opens the plan's files and chains the stages that lead to them. What it opens is added to `files` and `spools`. */
async function assemble(
  storage: Storage,
  path: string,
  info: VolumeInfo,
  plan: Plan,
  files: OutputFile[],
  spools: Scratch[],
): Promise<Stage> {
  async function create(name: string): Promise<Stage> {
    const file = await storage.create(name);
    files.push(file);
    return { write: (bytes) => file.write(bytes), async end() {} };
  }
  const headerFile = await create(plan.headerPath ?? path);
  const head = plan.gzip === "everything" ? await gzipped(headerFile) : headerFile;
  await head.write(plan.header);
  let body = head;
  if (plan.dataPath !== undefined) {
    await head.end();
    body = await create(plan.dataPath);
  }
  if (plan.gzip === "voxels" || (plan.gzip && body !== head)) body = await gzipped(body);
  let stage: Stage = {
    write: body.write,
    async end(): Promise<void> {
      if (plan.trailer) await body.write(plan.trailer);
      await body.end();
    },
  };
  if (plan.planar && info.components > 1) {
    for (let c = 1; c < info.components; c++) {
      spools.push(await storage.scratch(path, volumeBytes(info) / info.components));
    }
    stage = planar(stage, info.type, spools);
  }
  if (plan.bigEndian) stage = swapped(stage, info.type);
  const { finalHeader } = plan;
  return finalHeader ? measured(stage, info.type, (min, max) => files[0].rewrite(0, finalHeader(min, max))) : stage;
}

/**
 * Starts a volume's file, in the format that its name asks for. Write stored values to it: little-endian,
 * components fastest, then x, y, z and time. It refuses at once what the format or the place can't hold.
 */
export async function createStored(
  storage: Storage,
  path: string,
  given: VolumeInfo,
  options: CreateOptions = {},
): Promise<Output> {
  const format = options.format ?? requireFormatForName(path);
  const { writer } = await (format as Required<Format>).writer();
  const { info, unit, map, mapped } = storedForm(given, writer, options.vectorUnit ?? "mm");
  const plan = writer.plan({ path, info, unit, compress: options.compress ?? false });
  const files: OutputFile[] = [];
  const spools: Scratch[] = [];
  async function abort(): Promise<void> {
    for (const spool of spools.splice(0)) await spool.close();
    for (const file of files) await file.abort();
  }
  let stage: Stage;
  try {
    stage = await assemble(storage, path, info, plan, files, spools);
  } catch (error) {
    await abort();
    throw error;
  }
  if (mapped || info.type !== given.type) stage = recoded(stage, given.type, info.type, map);

  const tell = (level: "info" | "warning", text: string) => options.onMessage?.({ level, text: `${path}: ${text}` });
  const lost = (plan.lost ?? []).filter(Boolean).join(" or ");
  if (lost !== "") {
    const effect = "so that is lost to other programs (voxwarp leaves itself a note in the header)";
    tell("warning", `${format.title} can't hold ${lost}, ${effect}. NRRD keeps everything.`);
  }
  if (options.compress && !plan.gzip) tell("warning", "it is not compressed. Only .nrrd, .nhdr and .nii.gz are.");
  if (info.type !== given.type) {
    tell("info", `stored as ${info.type}, since ${format.title} has no ${mapped ? "rescale" : given.type}.`);
  }

  let written = 0;
  return {
    write(bytes): void | Promise<void> {
      written += bytes.length;
      return stage.write(bytes);
    },
    async commit(): Promise<void> {
      try {
        if (written !== volumeBytes(given)) {
          const problem = `${written} bytes of voxels were made for it, not ${volumeBytes(given)}`;
          throw new VoxwarpError("internal", path, problem, "This is a fault in voxwarp: please report it.");
        }
        await stage.end();
        for (const file of files.toReversed()) await file.commit();
      } finally {
        await abort();
      }
    },
    abort,
  };
}

/** Writes all of a volume's stored values to `sink`, a slab at a time. */
export async function copyVoxels(volume: Volume, sink: ByteSink, monitor: Monitor = {}): Promise<void> {
  const [nx, ny, nz] = volume.size;
  const plane = nx * ny * voxelBytes(volume);
  const slices = Math.min(nz, Math.ceil(CHUNK_BYTES / plane));
  const slab = new Uint8Array(slices * plane);
  for (let frame = 0; frame < volume.frames; frame++) {
    for (let z = 0; z < nz; z += slices) {
      throwIfCancelled(monitor.signal);
      const part = slab.subarray(0, Math.min(slices, nz - z) * plane);
      await volume.read({ start: [0, 0, z], size: [nx, ny, part.length / plane] }, frame, part);
      await sink.write(part);
      const fraction = (frame + Math.min(1, (z + slices) / nz)) / volume.frames;
      monitor.onProgress?.({ fraction, stage: `copying ${baseName(volume.name)}` });
    }
  }
}
