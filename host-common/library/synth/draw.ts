import { HOST } from "#host";
import type { RunOptions } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import {
  type DilateSettings,
  planDilation,
  planMasking,
  planScaling,
  planSineField,
  type ScaleSettings,
} from "../../jobs/synth/drawing.js";
import type { SliceReport, SliceSettings } from "../../jobs/synth/slice.js";
import {
  type Ball,
  type BallSettings,
  ballLandmarks,
  newGrid,
  placeBall,
  planPolar,
  planSphere,
  type SphereSettings,
} from "../../jobs/synth/sphere.js";
import { requireSetting } from "../../text/choices.js";
import type { Vector3 } from "../../volume.js";
import { produce, withInputs } from "../fields/inputs.js";
import type { ReferenceOptions } from "../fields/operations.js";
import { writeFileAtomic } from "../volumes/files.js";
import type { VolumeInput } from "../volumes/open.js";

function ballOf(options: BallSettings & ReferenceOptions & RunOptions): Promise<Ball> {
  const { reference } = options;
  return withInputs(options, async (open) =>
    placeBall(options, reference === undefined ? undefined : await open.volume(reference)),
  );
}

/** Writes a ball of any p-norm, and returns up to 25 landmarks in it, in LPS millimetres. */
export async function drawSphere(
  output: string,
  options: SphereSettings & ReferenceOptions & RunOptions,
): Promise<{ landmarks: Vector3[] }> {
  const ball = await ballOf(options);
  await produce(output, options, async () => planSphere(ball, options));
  return { landmarks: ballLandmarks(ball) };
}

/** Writes three components: the p-norm distance over the radius, the angle from z, and the azimuth from x. */
export function drawPolarCoordinates(
  output: string,
  options: BallSettings & ReferenceOptions & RunOptions,
): Promise<void> {
  return produce(output, options, async () => planPolar(await ballOf(options)));
}

/** Writes a field whose components are all sin(x^2 + y^2 + z^2), with each coordinate running from 0 to 0.5. */
export function drawSineField(size: number | Vector3, output: string, options: RunOptions = {}): Promise<void> {
  return produce(output, options, async () => planSineField(newGrid(size)));
}

/** Writes an image or a field with another number of voxels over the same field of view. */
export function scaleImage(image: VolumeInput, output: string, options: ScaleSettings & RunOptions): Promise<void> {
  return produce(output, options, async (open) => planScaling(await open.volume(image), options));
}

/** Writes the image with `outside` (default: 0; 1 suits a Jacobian) wherever the mask is not above zero. */
export function applyMask(
  image: VolumeInput,
  mask: VolumeInput,
  output: string,
  options: { readonly outside?: number } & RunOptions = {},
): Promise<void> {
  return produce(output, options, async (open) =>
    planMasking(await open.volume(image), await open.volume(mask), options.outside),
  );
}

/** Writes 1 within the radius of any voxel above zero, and 0 elsewhere. */
export function dilateMask(mask: VolumeInput, output: string, options: DilateSettings & RunOptions): Promise<void> {
  return produce(output, options, async (open) => {
    requireSetting(options.radius !== undefined, "--radius", options.radius, "a number of voxels");
    return planDilation(await open.volume(mask), options, [1, 1]);
  });
}

/** Writes one slice as a coloured PNG. */
export async function drawSlice(
  image: VolumeInput,
  output: string,
  options: SliceSettings & RunOptions = {},
): Promise<SliceReport> {
  if (!/\.png$/i.test(output))
    throw new VoxwarpError("output", output, "a slice is written as PNG", "End its name in .png.");
  await HOST.checkWritable(output);
  const { renderSlice } = await import("../../jobs/synth/slice.js");
  const { png, report } = await withInputs(options, async (open) => renderSlice(await open.volume(image), options));
  await writeFileAtomic(output, png);
  return report;
}
