// Cropping, binning and changing the type of a volume.
import { VoxelsOperation, VoxelsSetting } from "../../../assembly/image/voxels/contract.js";
import { JobKind } from "../../../assembly/runtime/contract.js";
import { positionOf } from "../../axes.js";
import { type Engine, SCALAR_TYPES } from "../../engine/engine.js";
import type { Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { typeBytes } from "../../formats/io/raw-voxels.js";
import { tidy } from "../../rounding.js";
import { triple } from "../../vectors.js";
import {
  type ByteSink,
  type Vector3,
  VOXEL_ARRAYS,
  type Volume,
  type VolumeInfo,
  type VoxelType,
} from "../../volume.js";
import { storedValues } from "./describe.js";

/** Indices from 0, without the last. An end that is left out is the volume's. */
type Span = readonly [from?: number, to?: number];

export interface ConvertSettings {
  /** The type to store real (rescaled) values in, rounded and clamped. Default: the input's, with its rescale. */
  readonly type?: VoxelType;
  /** Real values that map to the least and greatest of an integer type. "auto" takes the volume's own. */
  readonly range?: readonly [low: number, high: number] | "auto";
  readonly crop?: readonly [x: Span, y: Span, z: Span];
  /** Averages blocks of this many voxels a side, after cropping. */
  readonly bin?: number | Vector3;
  /** Keeps this one time step, counted from 0. */
  readonly frame?: number;
}

export interface Conversion {
  /** The part of the input that is used. */
  readonly source: Volume;
  readonly result: VolumeInfo;
  /** False if the stored values are only copied, which needs no engine. */
  readonly computes: boolean;
  run(engine: Engine, sink: ByteSink): Promise<void>;
}

function invalid(flag: string, problem: string, remedy: string): VoxwarpError {
  return new VoxwarpError("settings", flag, problem, remedy);
}

function within(value: number, least: number, most: number): boolean {
  return Number.isInteger(value) && value >= least && value <= most;
}

function select(volume: Volume, { crop, frame }: ConvertSettings, bin: Vector3, monitor: Monitor): Volume {
  const start = triple((j) => crop?.[j]?.[0] ?? 0);
  const kept = triple((j) => (crop?.[j]?.[1] ?? volume.size[j]) - start[j]);
  for (const [j, length] of volume.size.entries()) {
    if (!within(start[j], 0, length) || !within(kept[j], 1, length - start[j])) {
      const problem = `${start[j]}:${start[j] + kept[j]} is not a part of the ${length} voxels along ${"xyz"[j]}`;
      throw invalid("--crop", problem, `Give FROM:TO within 0:${length}. TO is the first voxel that is left out.`);
    }
    if (!within(bin[j], 1, kept[j])) {
      throw invalid("--bin", `${bin[j]} doesn't suit the ${kept[j]} voxels along ${"xyz"[j]}`, `Give 1 to ${kept[j]}.`);
    }
  }
  if (frame !== undefined && !within(frame, 0, volume.frames - 1)) {
    throw invalid("--frame", `${volume.name} has no frame ${frame}`, `Give 0 to ${volume.frames - 1}.`);
  }
  const spare = triple((j) => kept[j] % bin[j]);
  if (spare.some((count) => count > 0)) {
    const text = `Binning leaves out the last ${spare.join(", ")} voxel(s) along x, y, z, which fill no block.`;
    monitor.onMessage?.({ level: "info", text });
  }
  return {
    ...volume,
    size: triple((j) => kept[j] - spare[j]),
    origin: shiftedOrigin(volume, start),
    frames: frame === undefined ? volume.frames : 1,
    read: (box, at, into) => volume.read({ ...box, start: triple((j) => box.start[j] + start[j]) }, frame ?? at, into),
  };
}

/** An origin is in millimetres, so it doesn't move along an axis of unknown spacing. */
function shiftedOrigin(info: VolumeInfo, index: Vector3): Vector3 {
  return positionOf(
    info,
    triple((j) => (info.spacing[j] === null ? 0 : index[j])),
  );
}

function checkValues({ type, range }: ConvertSettings, resultType: VoxelType): void {
  if (type !== undefined && !Object.hasOwn(VOXEL_ARRAYS, type)) {
    throw invalid("--type", `"${type}" is not a type`, `Give one of ${Object.keys(VOXEL_ARRAYS).join(", ")}.`);
  }
  if (range === undefined) return;
  if (resultType.startsWith("float")) throw invalid("--range", "it needs an integer type", "Add --type uint8, say.");
  if (range !== "auto" && !(range.length === 2 && range.every(Number.isFinite) && range[0] !== range[1])) {
    throw invalid("--range", "it should be two different numbers", "Write it like --range=-1000:3000, or give auto.");
  }
}

/** Checks the settings against the volume, and works out what will be written. */
export function planConversion(volume: Volume, settings: ConvertSettings, monitor: Monitor): Conversion {
  const { range, type = volume.type, bin: given = 1 } = settings;
  checkValues(settings, type);
  const bin = typeof given === "number" ? triple(() => given) : given;
  const source = select(volume, settings, bin, monitor);
  const real = settings.type !== undefined || range !== undefined;
  const result: VolumeInfo = {
    ...source,
    type,
    size: triple((j) => source.size[j] / bin[j]),
    spacing: triple((j) => source.spacing[j] && tidy(source.spacing[j] * bin[j])),
    origin: shiftedOrigin(
      source,
      triple((j) => (bin[j] - 1) / 2),
    ),
    rescale: real ? undefined : source.rescale,
  };

  /** From stored values to the result's. */
  async function linearMap(engine: Engine): Promise<number[]> {
    const { slope = 1, intercept = 0 } = (real && source.rescale) || {};
    if (range === undefined) return [slope, intercept];
    let ends: readonly number[] = range === "auto" ? [] : range;
    if (range === "auto") {
      const { min, max } = await storedValues(engine, source, monitor);
      ends = [min, max].map((value) => (value ?? 0) * slope + intercept).sort((a, b) => a - b);
      monitor.onMessage?.({ level: "info", text: `Using --range=${ends.join(":")}` });
    }
    const levels = 2 ** (8 * typeBytes(type));
    const gain = (levels - 1) / (ends[1] - ends[0] || 1);
    return [slope * gain, (intercept - ends[0]) * gain - (type.startsWith("int") ? levels / 2 : 0)];
  }

  async function run(engine: Engine, sink: ByteSink): Promise<void> {
    const record = new Float64Array(VoxelsSetting.Count);
    record[VoxelsSetting.Operation] = VoxelsOperation.Convert;
    record.set(bin, VoxelsSetting.Bin);
    record[VoxelsSetting.Type] = SCALAR_TYPES[type];
    [record[VoxelsSetting.Slope], record[VoxelsSetting.Intercept]] = await linearMap(engine);
    function onNote(_: number, [clamped]: readonly number[]): void {
      if (clamped === 0) return;
      const text = `${clamped} value(s) ${range ? "lie outside the range" : `don't fit ${type}`}, and were clamped.`;
      monitor.onMessage?.(
        range ? { level: "info", text } : { level: "warning", text: `${text} --range auto scales them.` },
      );
    }
    const job = {
      kind: JobKind.Voxels,
      settings: record,
      inputs: [source],
      outputs: [sink],
      stages: ["converting"],
      onNote,
    };
    await engine.run(job, monitor);
  }
  return { source, result, computes: real || bin.some((factor) => factor > 1), run };
}
