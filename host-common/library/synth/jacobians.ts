import type { RunOptions } from "../../engine/job.js";
import type { DerivativeOptions } from "../../jobs/fields/derivatives.js";
import { toField } from "../../jobs/fields/field-volume.js";
import {
  type FloorSettings,
  type JacobianConversion,
  planAverage,
  planConversion,
  planRedistribution,
} from "../../jobs/synth/jacobians.js";
import type { Volume } from "../../volume.js";
import { type FieldRunOptions, produce } from "../fields/inputs.js";
import type { VolumeInput } from "../volumes/open.js";

/** Converts each voxel of a Jacobian map, or with `from-volume-change` makes one. */
export function convertJacobian(
  image: VolumeInput,
  conversion: JacobianConversion,
  output: string,
  options: FloorSettings & RunOptions = {},
): Promise<void> {
  return produce(output, options, async (open) => planConversion(await open.volume(image), conversion, options));
}

/** Adds one constant to the Jacobians outside the mask, so that their mean over the image is 1. */
export function redistributeVolumeChange(
  jacobian: VolumeInput,
  mask: VolumeInput,
  output: string,
  options: RunOptions = {},
): Promise<void> {
  return produce(output, options, async (open) =>
    planRedistribution(await open.volume(jacobian), await open.volume(mask)),
  );
}

/** Writes the geometric mean of Jacobian maps on one grid. An input that is a field stands for its Jacobian. */
export function averageJacobians(
  inputs: readonly VolumeInput[],
  output: string,
  options: FloorSettings & Pick<DerivativeOptions, "stencil"> & FieldRunOptions = {},
): Promise<void> {
  return produce(output, options, async (open) => {
    const opened: Volume[] = [];
    for (const input of inputs) {
      const volume = await open.volume(input);
      opened.push(volume.components === 1 ? volume : toField(volume, options));
    }
    return planAverage(opened, options);
  });
}
