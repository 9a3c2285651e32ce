import { type Choices, runAutomatic } from "../../jobs/graphcut/automatic.js";
import { withInputs } from "../fields/inputs.js";
import type { VolumeInput } from "../volumes/open.js";
import { openInputs } from "./registration.js";
import { produceResults, type RegistrationResult, type ResultOptions } from "./results.js";

export interface RegisterOptions extends ResultOptions {
  /** The images come from different modalities. Without it, that is judged from the images. */
  readonly multimodal?: boolean;
  /** Only the voxels of the fixed image where this is positive are matched. */
  readonly fixedMask?: VolumeInput;
}

/** Dense registration that needs no settings, and whose field has no folds. The result says what it chose. */
export function register(
  fixed: VolumeInput,
  moving: VolumeInput,
  options: RegisterOptions = {},
): Promise<RegistrationResult & Choices> {
  const { multimodal = false, fixedMask, onMessage } = options;
  return withInputs(options, async (open) => {
    const inputs = await openInputs(open, [fixed], [moving], { fixedMask, onMessage });
    return produceResults(inputs, options, (engine, field) => runAutomatic(engine, inputs, multimodal, field, options));
  });
}
