// A result in a few lines, for the terminal and the log.
import { PRINCIPAL_STRAINS } from "./analysis.js";
import type { DvcSummary } from "./summary.js";

export function microstrain(strain: number): string {
  return String(Math.round(1e6 * strain) + 0);
}

function strainLines({ strain, noise, elements, resolutionVoxels, analysis }: DvcSummary): string[] {
  if (strain === null || noise === null) return [];
  const row = (cells: readonly string[]) => cells.map((cell) => cell.padStart(9)).join("");
  return [
    `Principal ${analysis.greenLagrange ? "Green-Lagrange " : ""}strains in microstrain, over ${elements.measured} measured elements (${elements.extrapolated} extrapolated and ${elements.failed} failed left out):`,
    row(["", "median", "min", "max"]),
    ...PRINCIPAL_STRAINS.map((name) =>
      row([name, ...[strain[name].median, strain[name].min, strain[name].max].map(microstrain)]),
    ),
    `Image noise adds about ${microstrain(noise.strain)} microstrain to each component, at a resolution of about ${resolutionVoxels} voxels.`,
  ];
}

export function describeSmoothing({ smoothing, settings }: DvcSummary): string {
  const chosen = `chosen from the data${smoothing.adapted ? ", then adapted in space" : ""}`;
  return `${smoothing.order}:${smoothing.weight} (${settings.smoothing === "auto" ? chosen : "as given"})`;
}

/** A result that isn't reliable gets no strain figures. */
export function describeResult(summary: DvcSummary): string[] {
  const { converged, iterations, correlation } = summary;
  return [
    `${converged ? "Converged" : "Not converged"} after ${iterations} iteration${iterations === 1 ? "" : "s"} at full resolution.`,
    `Match (correlation): ${correlation.before.toFixed(3)} before, ${correlation.after.toFixed(3)} after.`,
    `Smoothing ${describeSmoothing(summary)}.`,
    ...(summary.reliable ? strainLines(summary) : ["THIS RESULT IS NOT RELIABLE: see the warning."]),
  ];
}
