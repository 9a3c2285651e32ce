import { HOST } from "#host";
import { UNPLACED } from "../../axes.js";
import type { RunOptions } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { encodePredictImage, planTargetVolume, predictDeformation, predictImage } from "../../jobs/synth/predict.js";
import { newGrid } from "../../jobs/synth/sphere.js";
import type { Vector3 } from "../../volume.js";
import { produce, withInputs } from "../fields/inputs.js";
import type { ReferenceOptions } from "../fields/operations.js";
import { saveVolume } from "../volumes/create.js";
import { withOutputs } from "../volumes/files.js";
import type { VolumeInput } from "../volumes/open.js";

export interface PredictOptions extends ReferenceOptions, RunOptions {
  /** The files have no header, so they need this or a reference. */
  readonly size?: number | Vector3;
  /** The file is a deformation, to be written as a displacement field. */
  readonly deformation?: boolean;
}

/** Converts one of PREDICT's images or deformations to an ordinary file. */
export async function importPredict(path: string, output: string, options: PredictOptions): Promise<void> {
  const { size, reference, deformation } = options;
  if ((size === undefined) === (reference === undefined)) {
    throw new VoxwarpError(
      "settings",
      path,
      "PREDICT's files don't state their size",
      "Give either --size or --reference.",
    );
  }
  return withInputs(options, async (open) => {
    const grid = size === undefined ? await open.volume(reference as VolumeInput) : { ...newGrid(size), ...UNPLACED };
    const [nx, ny, nz] = grid.size;
    const raw = await open.volume({
      path,
      type: "float32",
      components: deformation ? 3 : 1,
      size: deformation ? [nx, ny, nz] : [nx, nz, ny],
    });
    await saveVolume(output, deformation ? predictDeformation(raw, grid) : predictImage(raw, grid), options);
  });
}

/** Writes an image as PREDICT reads it. */
export function exportPredict(image: VolumeInput, output: string, options: RunOptions = {}): Promise<void> {
  return withInputs(options, async (open) => {
    const volume = await open.volume(image);
    const file = await HOST.storage.create(output);
    await withOutputs([file], () => encodePredictImage(volume, file, options));
  });
}

/** Writes the volume wanted of each cell between the voxels of a tissue map: 1 - rate * the mean of its corners. */
export function predictTargetVolume(
  tissue: VolumeInput,
  rate: number,
  output: string,
  options: RunOptions = {},
): Promise<void> {
  return produce(output, options, async (open) => planTargetVolume(await open.volume(tissue), rate));
}
