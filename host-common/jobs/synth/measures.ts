// Figures about images, masks and Jacobian maps. A region is the voxels above zero.
import { Operation } from "../../../assembly/synth/contract.js";
import { axisStep } from "../../axes.js";
import type { Engine } from "../../engine/engine.js";
import type { Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { requireSetting } from "../../text/choices.js";
import { determinant, fromColumns, norm, triple } from "../../vectors.js";
import type { Vector3, Volume } from "../../volume.js";
import { statesSpacing } from "../fields/grids.js";
import { companion, requireImage, runSynthJob } from "./synth-job.js";

const MAX_BINS = 4096;

/** Checked and ready to run. */
export type Measurement<Figures> = (engine: Engine, monitor: Monitor) => Promise<Figures>;

function measurement<Figures>(
  operation: Operation,
  inputs: readonly (Volume | undefined)[],
  settings: readonly number[],
  read: (figures: number[]) => Figures,
  hasLengths = false,
): Measurement<Figures> {
  const image = requireImage(inputs[0] as Volume, "an image to measure");
  const all = [image, companion(inputs[1], image), companion(inputs[2], image, "an image to measure")];
  return async (engine, monitor) => {
    if (hasLengths && !statesSpacing(image)) {
      monitor.onMessage?.({ level: "info", text: `${image.name} states no spacing, so lengths are in voxels.` });
    }
    return read(
      await runSynthJob(engine, { operation, stage: "measuring", settings, inputs: all }, undefined, monitor),
    );
  };
}

export interface Overlap {
  readonly jaccard: number;
  readonly dice: number;
  readonly firstVoxels: number;
  readonly secondVoxels: number;
  readonly sharedVoxels: number;
}

export function overlap(first: Volume, second: Volume): Measurement<Overlap> {
  return measurement(Operation.Overlap, [first, undefined, second], [], ([firstVoxels, secondVoxels, sharedVoxels]) => {
    const sum = firstVoxels + secondVoxels;
    if (sum === 0) {
      throw new VoxwarpError(
        "input",
        first.name,
        `both it and ${second.name} are empty: no voxel is above zero`,
        "Check the files.",
      );
    }
    return {
      jaccard: sharedVoxels / (sum - sharedVoxels),
      dice: (2 * sharedVoxels) / sum,
      firstVoxels,
      secondVoxels,
      sharedVoxels,
    };
  });
}

export interface HistogramSettings {
  /** Default: 256. */
  readonly bins?: number;
  /** Of a Gaussian that smooths the histogram, in bins. Default: none. */
  readonly sigma?: number;
  /** The values that the bins span; others fall in the end bins. Default: each image's own, in the mask. */
  readonly window?: readonly [low: number, high: number];
}

export function requireWindow(window: readonly number[] | undefined): void {
  const valid =
    window === undefined ||
    (window.length === 2 && window.every(Number.isFinite) && Math.fround(window[0]) < Math.fround(window[1]));
  requireSetting(valid, "--window", window, "two values, the lower first");
}

function histogramRecord({ bins = 256, sigma = 0, window }: HistogramSettings): number[] {
  requireSetting(
    Number.isInteger(bins) && bins >= 2 && bins <= MAX_BINS,
    "--bins",
    bins,
    `a whole number from 2 to ${MAX_BINS}`,
  );
  requireSetting(sigma >= 0 && sigma <= bins, "--sigma", sigma, `a number of bins from 0 to ${bins}`);
  requireWindow(window);
  return [bins, sigma, ...(window ?? [0, 0])];
}

export function entropy(
  image: Volume,
  mask: Volume | undefined,
  settings: HistogramSettings,
): Measurement<{ readonly entropy: number }> {
  return measurement(Operation.Entropy, [image, mask], histogramRecord(settings), ([nats]) => ({
    entropy: Math.max(nats, 0),
  }));
}

/** In nats. */
export interface MutualInformation {
  readonly mutualInformation: number;
  /** Over the geometric mean of the two entropies; 0 if either image is flat. */
  readonly normalized: number;
  readonly firstEntropy: number;
  readonly secondEntropy: number;
  readonly jointEntropy: number;
}

export function mutualInformation(
  first: Volume,
  second: Volume,
  mask: Volume | undefined,
  settings: HistogramSettings,
): Measurement<MutualInformation> {
  return measurement(Operation.Entropy, [first, mask, second], histogramRecord(settings), (figures) => {
    // A flat image's entropy is zero but for rounding.
    const [firstEntropy, secondEntropy, jointEntropy] = figures.map((nats) => (nats < 1e-12 ? 0 : nats));
    const shared = Math.max(firstEntropy + secondEntropy - jointEntropy, 0);
    const scale = Math.sqrt(firstEntropy * secondEntropy);
    return {
      mutualInformation: shared,
      normalized: scale > 0 ? shared / scale : 0,
      firstEntropy,
      secondEntropy,
      jointEntropy,
    };
  });
}

export interface CentreOfMass {
  /** LPS millimetres. */
  readonly centre: Vector3;
  /** The sum of the values. */
  readonly mass: number;
}

export function centreOfMass(image: Volume): Measurement<CentreOfMass> {
  const read = ([mass, x, y, z]: number[]): CentreOfMass => {
    if (mass !== 0) return { centre: [x, y, z], mass };
    throw new VoxwarpError(
      "input",
      image.name,
      "its values sum to zero, so it has no centre of mass",
      "Check the file.",
    );
  };
  return measurement(Operation.Centre, [image], [], read, true);
}

export interface OutlierSettings {
  /** Values this many median deviations from the median, or more, are outliers. Default: 2.5. */
  readonly k?: number;
}

export interface RobustMean {
  readonly median: number;
  readonly medianDeviation: number;
  readonly kept: number;
  readonly rejected: number;
  /** Of the values that were kept. */
  readonly mean: number;
  readonly standardDeviation: number;
}

function outlierLimit({ k = 2.5 }: OutlierSettings): number {
  requireSetting(k > 0 && Number.isFinite(k), "--k", k, "a positive number");
  return k;
}

export function robustMean(
  image: Volume,
  mask: Volume | undefined,
  settings: OutlierSettings & { readonly highOnly?: boolean },
): Measurement<RobustMean> {
  const record = [outlierLimit(settings), Number(settings.highOnly ?? false)];
  return measurement(
    Operation.Outliers,
    [image, mask],
    record,
    ([median, medianDeviation, kept, rejected, mean, standardDeviation]) => ({
      median,
      medianDeviation,
      kept,
      rejected,
      mean,
      standardDeviation,
    }),
  );
}

/** A voxel's change is J - 1 where it grows and 1/J - 1 where it shrinks, so it is never negative. */
export interface VolumeChange {
  readonly voxels: number;
  /** Cubic millimetres. */
  readonly volumeBefore: number;
  readonly volumeAfter: number;
  readonly meanJacobian: number;
  /** The mean of |J - 1|. */
  readonly meanJacobianError: number;
  /** Sums over voxels. */
  readonly totalChange: number;
  readonly totalSquaredChange: number;
  /** Without outliers. */
  readonly meanChange: number;
  readonly changeDeviation: number;
}

export function volumeChange(
  jacobian: Volume,
  mask: Volume | undefined,
  settings: OutlierSettings,
): Measurement<VolumeChange> {
  const voxelVolume = Math.abs(determinant(fromColumns(triple((axis) => axisStep(jacobian, axis)))));
  const read = ([voxels, sum, errors, totalChange, totalSquaredChange, ...rest]: number[]): VolumeChange => ({
    voxels,
    volumeBefore: voxels * voxelVolume,
    volumeAfter: sum * voxelVolume,
    meanJacobian: sum / voxels,
    meanJacobianError: errors / voxels,
    totalChange,
    totalSquaredChange,
    meanChange: rest[5],
    changeDeviation: rest[6],
  });
  return measurement(Operation.VolumeChange, [jacobian, mask], [outlierLimit(settings)], read, true);
}

/** For the balls of the 1-norm, the 2-norm and the max-norm. */
type ByBall = Readonly<Record<"octahedron" | "sphere" | "cube", number>>;

/** Lengths are in millimetres. Each index is about 1 for the shape that it is named after. */
export interface Shape {
  readonly voxels: number;
  readonly volume: number;
  readonly area: number;
  readonly centroid: Vector3;
  /** The volume over the cube of the longest side of the bounding box along the principal axes. */
  readonly cubicity: number;
  /** The area of the sphere of equal volume, over the area. */
  readonly sphericity: number;
  /** Minkowski's: the mean distance from the centre in the ball of equal volume, over that in the region. */
  readonly compactness: Omit<ByBall, "sphere">;
  /** Of the ball of equal volume. */
  readonly radius: ByBall;
  /** Jaccard's index with that ball, placed at the centroid. */
  readonly fit: ByBall;
}

/** These replace the ball's own in `fit`. */
export interface ShapeSettings {
  readonly radius?: number;
  /** LPS millimetres. */
  readonly centre?: Vector3;
}

export function shape(region: Volume, { radius, centre }: ShapeSettings): Measurement<Shape> {
  const diagonal = norm(triple((axis) => region.size[axis] * (region.spacing[axis] ?? 1)));
  const fits = radius === undefined || (radius > 0 && radius <= diagonal);
  requireSetting(fits, "--radius", radius, `a positive length up to the image's diagonal, ${Math.floor(diagonal)}`);
  const near =
    centre === undefined ||
    (centre.length === 3 && norm(triple((i) => centre[i] - region.origin[i])) <= 100 * diagonal);
  requireSetting(near, "--centre", centre, "x, y and z of a point in or near the image, in millimetres");
  const byBall = ([octahedron, sphere, cube]: number[]): ByBall => ({ octahedron, sphere, cube });
  const read = ([voxels, volume, area, x, y, z, cubicity, sphericity, octahedron, cube, ...rest]: number[]): Shape => ({
    voxels,
    volume,
    area,
    centroid: [x, y, z],
    cubicity,
    sphericity,
    compactness: { octahedron, cube },
    radius: byBall(rest.slice(2)),
    fit: byBall(rest.slice(5)),
  });
  return measurement(
    Operation.Shape,
    [region],
    [radius ?? 0, Number(centre !== undefined), ...(centre ?? [])],
    read,
    true,
  );
}
