// Warping an image or a sequence: which field goes with which image, the result's type, and the residual.
import { FieldInput, FieldNote, FieldOperation, FieldOutput, FieldSetting } from "../../../assembly/field/contract.js";
import { Interpolator } from "../../../assembly/image/contract.js";
import { type Engine, SCALAR_TYPES } from "../../engine/engine.js";
import type { Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { copyVoxels } from "../../formats/create.js";
import { IDENTITY_MATRIX, type Matrix4 } from "../../matrix.js";
import { choose, requireSetting } from "../../text/choices.js";
import {
  type ByteSink,
  type Vector3,
  VOXEL_ARRAYS,
  type Volume,
  type VolumeInfo,
  type VoxelType,
  voxelBytes,
  voxelCount,
} from "../../volume.js";
import { type FieldJob, runFieldJob, stepMonitor } from "./field-job.js";
import { frameOf, geometryOf, gridInput, type NamedGrid, requireOverlap, requireSameGrid, sameGrid } from "./grids.js";

const INTERPOLATORS = {
  NearestNeighbour: Interpolator.NearestNeighbour,
  Linear: Interpolator.Linear,
  BSpline: Interpolator.BSpline,
  Gaussian: Interpolator.Gaussian,
  BlackmanWindowedSinc: Interpolator.BlackmanWindowedSinc,
  CosineWindowedSinc: Interpolator.CosineWindowedSinc,
  HammingWindowedSinc: Interpolator.HammingWindowedSinc,
  LanczosWindowedSinc: Interpolator.LanczosWindowedSinc,
  WelchWindowedSinc: Interpolator.WelchWindowedSinc,
} as const;

const SHORT_NAMES = {
  ...Object.fromEntries(
    Object.entries(INTERPOLATORS).map(([name, code]) => [name.replace(/WindowedSinc|Neighbour/, ""), code]),
  ),
  NearestNeighbor: Interpolator.NearestNeighbour,
  nn: Interpolator.NearestNeighbour,
};
const TYPES = Object.fromEntries(Object.keys(VOXEL_ARRAYS).map((type) => [type, type as VoxelType]));

export type InterpolatorName = keyof typeof INTERPOLATORS;

export interface WarpSettings {
  /** Default: BSpline. */
  readonly interpolator?: InterpolatorName;
  /** Multiplies the field: 0.5 goes half-way, and -1 the opposite way. Default: 1. */
  readonly weight?: number;
  /** Warps every image of a sequence by the first field. */
  readonly uniform?: boolean;
  /** The value of samples from outside the image. Default: 0. NaN makes an integer image's result float32. */
  readonly fill?: number;
  /** Default: the image's own, with its rescale. Integers are rounded and clamped. */
  readonly type?: VoxelType;
}

export interface WarpInputs {
  readonly image: Volume;
  /** Their time steps, in order, are the sequence of fields. */
  readonly fields: readonly Volume[];
  /** The result's. Default: the image's. */
  readonly grid?: NamedGrid;
  /** Applied to a point after the field has moved it. */
  readonly affine?: Matrix4;
  /** What the residual is taken against, if one is wanted. */
  readonly against?: Volume | "previous" | "first";
}

export interface WarpReport {
  /** Of the result. */
  readonly size: Vector3;
  /** One for each image of the sequence. */
  readonly steps: readonly {
    /** False for an image that had no field. */
    readonly warped: boolean;
    /** Voxels whose sample came from outside the image. */
    readonly outside: number;
    /** The root mean square of the residual, over its values that are not NaN. */
    readonly residualRms?: number;
  }[];
}

export interface WarpPlan {
  readonly info: VolumeInfo;
  readonly residualInfo: VolumeInfo;
  run(engine: Engine, result: ByteSink, residual?: ByteSink): Promise<WarpReport>;
}

/** The field for each image. With too few, the first images have none. */
function fieldsForImages(
  image: Volume,
  given: readonly Volume[],
  uniform: boolean,
  monitor: Monitor,
): (Volume | undefined)[] {
  const fields = given.flatMap((field) => Array.from({ length: field.frames }, (_, step) => frameOf(field, step)));
  const tell = (level: "info" | "warning", text: string) => monitor.onMessage?.({ level, text });
  const counts = `There are ${fields.length} field(s) for ${image.frames} image(s)`;
  const surplus = fields.length - (uniform ? 1 : image.frames);
  if (surplus > 0)
    tell(
      "warning",
      `${uniform ? "--uniform uses only the first field" : counts}, so the last ${surplus} field(s) are ignored.`,
    );
  if (surplus === -1) tell("info", `${counts}, so the first image is left untouched.`);
  if (surplus < -1) {
    tell("warning", `${counts}, so the first ${-surplus} images are left untouched. --uniform warps all by one field.`);
  }
  return Array.from({ length: image.frames }, (_, frame) => fields[uniform ? 0 : frame + Math.min(surplus, 0)]);
}

function resultInfo(image: Volume, grid: NamedGrid, { type: asked, fill }: WarpSettings): VolumeInfo {
  const needsFloat = Number.isNaN(fill);
  const type = asked === undefined ? image.type : choose("--type", asked, TYPES);
  const shape = { ...geometryOf(grid), frames: image.frames, components: image.components };
  if (!needsFloat || type.startsWith("float"))
    return { ...shape, type, rescale: asked === undefined ? image.rescale : undefined };
  if (asked === undefined) return { ...shape, type: "float32" };
  throw new VoxwarpError(
    "settings",
    "--nan",
    `${type} can't hold NaN`,
    "Leave out --type, or use --fill with a number.",
  );
}

function targetOf({ image, against }: WarpInputs, grid: NamedGrid): ((frame: number) => Volume) | undefined {
  if (against === undefined) return undefined;
  if (typeof against === "string") {
    if (image.frames > 1 && sameGrid(image, grid)) {
      return (frame) => frameOf(image, against === "first" ? 0 : Math.max(frame - 1, 0));
    }
    const problem =
      image.frames > 1 ? "the sequence is not on the result's grid" : "there is no earlier image to compare with";
    throw new VoxwarpError("settings", "--residual", problem, "Name the fixed image with --against FILE.");
  }
  requireSameGrid(against, grid);
  if (against.components === image.components && [1, image.frames].includes(against.frames)) {
    return (frame) => frameOf(against, frame);
  }
  const shape = (one: Volume) => `${one.frames} image(s) of ${one.components} component(s)`;
  const problem = `it has ${shape(against)}, and ${image.name} has ${shape(image)}`;
  throw new VoxwarpError(
    "input",
    against.name,
    problem,
    "Give one image, or one for each step, with the same components.",
  );
}

/** The stored bits as 16-bit components, which float32 holds exactly: labels over 2^24 then survive. */
function asWords(volume: Volume): Volume {
  return { ...volume, type: "uint16", components: voxelBytes(volume) / 2, rescale: undefined };
}

export function planWarp(inputs: WarpInputs, settings: WarpSettings, monitor: Monitor): WarpPlan {
  const { image, grid = image, affine = IDENTITY_MATRIX } = inputs;
  const { weight = 1, fill = 0, uniform = false } = settings;
  const interpolator = choose<Interpolator>(
    "--interpolator",
    settings.interpolator ?? "BSpline",
    INTERPOLATORS,
    SHORT_NAMES,
  );
  requireSetting(Number.isFinite(weight), "--weight", weight, "a number, like 0.5 or -1");
  requireSetting(Number.isFinite(fill) || Number.isNaN(fill), "--fill", fill, "a number");
  const info = resultInfo(image, grid, settings);
  const target = targetOf(inputs, grid);
  const fields = fieldsForImages(image, inputs.fields, uniform, monitor);
  const advice = grid === image ? "If the fixed image lies elsewhere, name it with --reference." : "";
  for (const field of new Set(fields)) if (field !== undefined) requireOverlap(field, grid, advice);
  const storedAlike = info.type === image.type && info.rescale === image.rescale;
  const wide = storedAlike && /^(u?int32|float64)$/.test(image.type) && image.rescale === undefined;
  const voxels = voxelCount(grid.size);

  function job(source: Volume, field: Volume | undefined, stored: VolumeInfo, against?: Volume): FieldJob {
    const inPlace = field === undefined && sameGrid(image, grid);
    return {
      operation: FieldOperation.Warp,
      stage: "warping",
      settings: {
        [FieldSetting.Choice]: inPlace ? Interpolator.NearestNeighbour : interpolator,
        [FieldSetting.Weight]: weight,
        [FieldSetting.Fill]: fill,
        [FieldSetting.Type]: SCALAR_TYPES[stored.type],
        [FieldSetting.Slope]: stored.rescale?.slope ?? 1,
        [FieldSetting.Intercept]: stored.rescale?.intercept ?? 0,
        ...Object.fromEntries(
          (field ? affine : IDENTITY_MATRIX).slice(0, 12).map((entry, i) => [FieldSetting.Affine + i, entry]),
        ),
      },
      inputs: {
        [FieldInput.Image]: source,
        [FieldInput.Field]: field,
        [FieldInput.Grid]: gridInput(grid),
        [FieldInput.Target]: against,
      },
    };
  }

  async function warpStep(
    engine: Engine,
    frame: number,
    result: ByteSink,
    residual?: ByteSink,
  ): Promise<WarpReport["steps"][0]> {
    const source = frameOf(image, frame);
    const field = fields[frame];
    const step = stepMonitor(monitor, frame, image.frames);
    const copied = field === undefined && storedAlike && sameGrid(image, grid);
    const exact = !copied && wide && interpolator === Interpolator.NearestNeighbour && fill === 0;
    if (copied) await copyVoxels(source, result, step);
    if (copied && target === undefined) return { warped: false, outside: 0 };
    let notes = exact
      ? await runFieldJob(engine, job(asWords(source), field, asWords(source)), [result], step)
      : undefined;
    if (notes === undefined || target !== undefined) {
      const outputs = { [FieldOutput.Result]: copied || exact ? undefined : result, [FieldOutput.Residual]: residual };
      notes = await runFieldJob(engine, job(source, field, info, target?.(frame)), outputs, step);
    }
    const [inside, undefinedValues, squares, compared] = [0, 1, 2, 3].map((slot) => notes.sum(FieldNote.Warped, slot));
    const outside = voxels - inside;
    const warn = (text: string) => monitor.onMessage?.({ level: "warning", text });
    if (inside === 0)
      warn(`Every sample falls outside ${image.name}. Check the field's unit (--field-units), and the grids.`);
    const spread = undefinedValues - (Number.isNaN(fill) ? outside * image.components : 0);
    if (spread > 0 && field !== undefined && interpolator > Interpolator.Linear) {
      warn(
        `${image.name} holds NaN or infinity, which spread to ${spread} value(s). --interpolator Linear spreads it least.`,
      );
    }
    return { warped: field !== undefined, outside, ...(target && { residualRms: Math.sqrt(squares / compared) }) };
  }

  return {
    info,
    residualInfo: { ...info, type: "float32", rescale: undefined },
    async run(engine, result, residual): Promise<WarpReport> {
      const steps = [];
      for (let frame = 0; frame < image.frames; frame++) steps.push(await warpStep(engine, frame, result, residual));
      return { size: grid.size, steps };
    },
  };
}
