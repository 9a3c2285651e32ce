import type { SynthSettings } from "../../jobs/synth/settings.js";
import { planSynthesis, type SynthReport } from "../../jobs/synth/synthesize.js";
import { type FieldRunOptions, produce } from "../fields/inputs.js";
import type { VolumeInput } from "../volumes/open.js";

export interface SynthOptions extends SynthSettings, FieldRunOptions {
  /** Its voxels above zero are where the target must be met. Default: everywhere. */
  readonly mask?: VolumeInput;
  /** A field to start from, on any grid. */
  readonly initialGuess?: VolumeInput;
}

/**
 * Writes a displacement field whose Jacobian determinant is `jacobian`. If the accuracy can't be reached, the best
 * field is still written, and the report says that it has not `converged`.
 */
export function synthesizeField(
  jacobian: VolumeInput,
  output: string,
  options: SynthOptions = {},
): Promise<SynthReport> {
  return produce(output, options, async (open) => {
    const target = await open.volume(jacobian);
    const mask = options.mask === undefined ? undefined : await open.volume(options.mask);
    const guess = options.initialGuess === undefined ? undefined : await open.field(options.initialGuess, target);
    return planSynthesis({ jacobian: target, mask, guess }, options, options);
  });
}
