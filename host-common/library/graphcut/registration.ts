import { worldPoints } from "../../formats/elastix-points.js";
import { placedLike } from "../../jobs/fields/grids.js";
import { checkPairs, type RegistrationInputs } from "../../jobs/graphcut/inputs.js";
import { parseParameterFile } from "../../jobs/graphcut/parameter-file.js";
import type { RegistrationSettings } from "../../jobs/graphcut/parameters.js";
import { type RegistrationMonitor, runRegistration } from "../../jobs/graphcut/registration.js";
import { checkSettings } from "../../jobs/graphcut/settings.js";
import type { Matrix4 } from "../../matrix.js";
import type { Vector3, Volume } from "../../volume.js";
import { type Inputs, withInputs } from "../fields/inputs.js";
import { readText } from "../volumes/files.js";
import type { VolumeInput } from "../volumes/open.js";
import { readAffine, readPoints } from "../volumes/transforms.js";
import { produceResults, type RegistrationResult, type ResultOptions } from "./results.js";

export interface RegistrationOptions extends ResultOptions, RegistrationMonitor {
  /** The content of a deform parameter file, or its path. */
  readonly settings?: RegistrationSettings | string;
  /** Confidence in each voxel; 0 or less leaves it out. */
  readonly fixedMask?: VolumeInput;
  readonly movingMask?: VolumeInput;
  /** Points in LPS millimetres, or an elastix point file. */
  readonly fixedLandmarks?: readonly Vector3[] | string;
  readonly movingLandmarks?: readonly Vector3[] | string;
  /** The field to start from, which is applied before the affine transform. */
  readonly initialField?: VolumeInput;
  /** From fixed to moving points: 16 numbers, row by row, or a transform file. */
  readonly affine?: Matrix4 | string;
  readonly constraintMask?: VolumeInput;
  /** The total displacement wanted where the constraint mask is not zero. */
  readonly constraintValues?: VolumeInput;
  /** Takes the place of `regularization_weight`, voxel by voxel. */
  readonly regularizationMap?: VolumeInput;
}

async function landmarks(given: RegistrationOptions["fixedLandmarks"], image: Volume) {
  return typeof given === "string" ? worldPoints(await readPoints(given), image) : given;
}

/** Opens the images, and whichever of the options' other inputs are given. */
export async function openInputs(
  open: Inputs,
  fixedInputs: readonly VolumeInput[],
  movingInputs: readonly VolumeInput[],
  options: RegistrationOptions,
): Promise<RegistrationInputs> {
  const fixed: Volume[] = [];
  const moving: Volume[] = [];
  for (const input of fixedInputs) fixed.push(await open.volume(input));
  for (const input of movingInputs) moving.push(await open.volume(input));
  fixed[0] = placedLike(fixed[0], moving[0], options);
  moving[0] = placedLike(moving[0], fixed[0], options);
  const volume = async (input?: VolumeInput) => (input === undefined ? undefined : open.volume(input));
  const field = async (input?: VolumeInput) => (input === undefined ? undefined : open.field(input, fixed[0]));
  return {
    fixed,
    moving,
    fixedMask: await volume(options.fixedMask),
    movingMask: await volume(options.movingMask),
    initialField: await field(options.initialField),
    constraintMask: await volume(options.constraintMask),
    constraintValues: await field(options.constraintValues),
    regularizationMap: await volume(options.regularizationMap),
    affine: typeof options.affine === "string" ? await readAffine(options.affine) : options.affine,
    fixedLandmarks: await landmarks(options.fixedLandmarks, fixed[0]),
    movingLandmarks: await landmarks(options.movingLandmarks, moving[0]),
  };
}

/** Dense registration by graph cuts, with deform's settings. Several fixed and moving images are matched in pairs. */
export async function registration(
  fixed: VolumeInput | readonly VolumeInput[],
  moving: VolumeInput | readonly VolumeInput[],
  options: RegistrationOptions = {},
): Promise<RegistrationResult> {
  const [fixedInputs, movingInputs] = [[fixed].flat(), [moving].flat()];
  checkPairs(fixedInputs.length, movingInputs.length);
  const settings =
    typeof options.settings === "string"
      ? parseParameterFile(await readText(options.settings), options.settings, fixedInputs.length)
      : checkSettings(options.settings, fixedInputs.length);
  return withInputs(options, async (open) => {
    const inputs = await openInputs(open, fixedInputs, movingInputs, options);
    return produceResults(inputs, options, (engine, field) =>
      runRegistration(engine, inputs, settings, field, options),
    );
  });
}
