import type { RunOptions } from "../../engine/job.js";
import { type DilateSettings, planDilation } from "../../jobs/synth/drawing.js";
import { produce } from "../fields/inputs.js";
import type { VolumeInput } from "../volumes/open.js";

const TISSUE = 3;
const FLUID = 1;

/** Writes Simul@trophy's labels: 3 in the mask, 1 (fluid) within the radius of it or else everywhere, and 0 beyond. */
export function simulatrophyMask(
  mask: VolumeInput,
  output: string,
  options: Partial<DilateSettings> & RunOptions = {},
): Promise<void> {
  return produce(output, options, async (open) => planDilation(await open.volume(mask), options, [TISSUE, FLUID]));
}
