import type { RunOptions } from "../../engine/job.js";
import * as measures from "../../jobs/synth/measures.js";
import type { Volume } from "../../volume.js";
import { withEngine } from "../engine.js";
import { withInputs } from "../fields/inputs.js";
import type { VolumeInput } from "../volumes/open.js";

export interface MaskOptions extends RunOptions {
  /** Only its voxels above zero count. Default: all. */
  readonly mask?: VolumeInput;
}

function measure<Figures>(
  images: readonly VolumeInput[],
  options: MaskOptions,
  plan: (images: Volume[], mask: Volume | undefined) => measures.Measurement<Figures>,
): Promise<Figures> {
  return withInputs(options, async (open) => {
    const opened: Volume[] = [];
    for (const image of images) opened.push(await open.volume(image));
    const run = plan(opened, options.mask === undefined ? undefined : await open.volume(options.mask));
    return withEngine(options, (engine) => run(engine, options));
  });
}

/** Jaccard's and Dice's indices of the voxels above zero. */
export function measureOverlap(
  first: VolumeInput,
  second: VolumeInput,
  options: RunOptions = {},
): Promise<measures.Overlap> {
  return measure([first, second], options, ([a, b]) => measures.overlap(a, b));
}

/** Of the histogram, in nats. */
export function measureEntropy(
  image: VolumeInput,
  options: measures.HistogramSettings & MaskOptions = {},
): Promise<{ readonly entropy: number }> {
  return measure([image], options, ([opened], mask) => measures.entropy(opened, mask, options));
}

export function measureMutualInformation(
  first: VolumeInput,
  second: VolumeInput,
  options: measures.HistogramSettings & MaskOptions = {},
): Promise<measures.MutualInformation> {
  return measure([first, second], options, ([a, b], mask) => measures.mutualInformation(a, b, mask, options));
}

/** Weighted by the voxels' values. */
export function measureCentreOfMass(image: VolumeInput, options: RunOptions = {}): Promise<measures.CentreOfMass> {
  return measure([image], options, ([opened]) => measures.centreOfMass(opened));
}

/** The mean of an image without its outliers. With `highOnly`, low values are never outliers. */
export function measureRobustMean(
  image: VolumeInput,
  options: measures.OutlierSettings & { readonly highOnly?: boolean } & MaskOptions = {},
): Promise<measures.RobustMean> {
  return measure([image], options, ([opened], mask) => measures.robustMean(opened, mask, options));
}

/** Sums and means of the change in volume that a Jacobian map describes. */
export function measureVolumeChange(
  jacobian: VolumeInput,
  options: measures.OutlierSettings & MaskOptions = {},
): Promise<measures.VolumeChange> {
  return measure([jacobian], options, ([opened], mask) => measures.volumeChange(opened, mask, options));
}

/** Shape indices of the voxels above zero. */
export function measureShape(
  region: VolumeInput,
  options: measures.ShapeSettings & RunOptions = {},
): Promise<measures.Shape> {
  return measure([region], options, ([opened]) => measures.shape(opened, options));
}
