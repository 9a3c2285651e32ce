import type { HistogramSettings } from "../../../../../host-common/jobs/synth/measures.js";
import { numberFlag, TEXT } from "../../../flags.js";
import { MASK, windowFlag } from "../flags.js";

export const HISTOGRAM = {
  ...MASK,
  bins: { ...TEXT, describe: "Default: 256" },
  sigma: { ...TEXT, describe: "Smooth the histogram by a Gaussian of this many bins" },
  window: { ...TEXT, describe: "LOW,HIGH: the values that the bins span (default: those in the mask)" },
} as const;

export function histogramFlags(
  flags: Partial<Record<keyof typeof HISTOGRAM, string>>,
): HistogramSettings & { mask?: string } {
  return {
    mask: flags.mask,
    bins: numberFlag("--bins", flags.bins),
    sigma: numberFlag("--sigma", flags.sigma),
    window: windowFlag(flags.window),
  };
}
