// summary.json: what was run, on what, and how it came out. It holds nothing that differs between two runs.
import { RELATED_MATCH } from "../../../assembly/dvc/contract.js";
import type { Message } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { tidy } from "../../rounding.js";
import type { Geometry, Vector3, Volume, VolumeInfo } from "../../volume.js";
import type { Analysis, AnalysisSettings } from "./analysis.js";
import type { Correlation } from "./correlate.js";
import { nodeCounts } from "./nodal-map.js";
import { type RigidMotion, spuriousStrain } from "./rigid.js";
import type { DvcSettings } from "./settings.js";
import { type ElementStatistics, elementStatistics } from "./statistics.js";

export const SUMMARY_NAME = "summary.json";
const FORMAT = "voxwarp-dvc";
const FORMAT_VERSION = 1;
/** Less overlap, or more failed elements, than these shares is worth a warning. */
const LEAST_OVERLAP = 0.3;
const MOST_FAILED = 0.2;
/** So is a rotation that small strain reads as more than this. */
const MOST_SPURIOUS_STRAIN = 100e-6;

export interface ScanRecord extends Geometry, Pick<VolumeInfo, "type" | "rescale"> {
  /** Without its folder. */
  readonly name: string;
  /** Of the stored voxels, little-endian and x fastest, so the same in any file format. */
  readonly sha256: string;
}

/** Two registrations with the same recipe, names aside, have the same result. */
export interface Recipe {
  readonly inputs: { readonly fixed: ScanRecord; readonly moved: ScanRecord; readonly mask: ScanRecord | null };
  /** The checksums of the moved scans before this one in a load series. Each step starts from the last. */
  readonly earlierSteps: readonly string[];
  readonly settings: DvcSettings;
  readonly analysis: AnalysisSettings;
}

export interface DvcSummary extends Recipe, ElementStatistics {
  readonly format: typeof FORMAT;
  readonly formatVersion: number;
  readonly program: string;
  readonly nodes: Vector3;
  /** False if it didn't converge, the scans look unrelated, or much of the match failed. `warnings` says which. */
  readonly reliable: boolean;
  readonly warnings: readonly string[];
  readonly converged: boolean;
  /** At full resolution. */
  readonly iterations: number;
  /** Of grey values, in a sample of the texture. */
  readonly correlation: { readonly before: number; readonly after: number };
  /** Of the scans' gradients: 1 for the same texture, near 0 for unrelated ones. */
  readonly textureMatch: number;
  readonly overlap: number;
  readonly smoothing: Correlation["smoothing"];
  readonly boneThreshold: number;
  /** Of the measured elements as a whole, whether or not it was removed. */
  readonly rigidMotion: RigidMotion;
}

function scanName({ name }: Volume): string {
  return name.split(/[\\/]/).filter(Boolean).at(-1) ?? "";
}

/** The warnings among `messages`, worded the same wherever the scans lie. */
export function portableWarnings(messages: readonly Message[], scans: readonly (Volume | undefined)[]): string[] {
  const named = scans.filter((scan) => scan !== undefined).sort((a, b) => b.name.length - a.name.length);
  const shorten = (text: string) => named.reduce((rest, scan) => rest.split(scan.name).join(scanName(scan)), text);
  return [...new Set(messages.filter(({ level }) => level === "warning").map(({ text }) => shorten(text)))];
}

export function scanRecord(volume: Volume, sha256: string): ScanRecord {
  const { size, spacing, origin, direction, type, rescale } = volume;
  return { name: scanName(volume), sha256, size, spacing, origin, direction, type, rescale };
}

export function sameApartFromNames(a: unknown, b: unknown): boolean {
  const [one, other] = [a, b].map((whole) =>
    JSON.stringify(whole, (key, value) => (key === "name" ? undefined : value)),
  );
  return one === other;
}

export function sameRecipe(a: Recipe, b: Recipe): boolean {
  const [one, other] = [a, b].map(({ inputs, earlierSteps, settings, analysis }) => [
    inputs,
    earlierSteps,
    settings,
    analysis,
  ]);
  return sameApartFromNames(one, other);
}

/** Why a result isn't reliable, if it isn't. */
export function doubts(found: Correlation, { elements }: ElementStatistics, limit: number): string[] {
  if (found.textureMatch < RELATED_MATCH) {
    const match = `their texture match is ${found.textureMatch.toFixed(2)}, where the same specimen gives ${RELATED_MATCH} or more`;
    return [
      `The scans look UNRELATED: ${match}. Don't use this result. Check that both show one specimen, turned by at most 10 degrees and moved by at most a fifth of the scan.`,
    ];
  }
  const list: string[] = [];
  if (!found.converged) {
    const remedy =
      found.iterations >= limit
        ? "Raise the iteration limit"
        : "It had stopped improving: try a mask or a larger nodal spacing";
    list.push(
      `The registration DID NOT CONVERGE in ${found.iterations} iteration${found.iterations === 1 ? "" : "s"}, so don't rely on its strains. ${remedy}.`,
    );
  }
  const failed = elements.failed / (elements.failed + elements.measured);
  if (failed > MOST_FAILED) {
    list.push(
      `The match FAILED in ${Math.round(100 * failed)} % of the textured elements. Mask what is in only one scan, or try a smaller nodal spacing.`,
    );
  }
  return list;
}

export function summarise(recipe: Recipe, found: Correlation, analysis: Analysis, program: string): DvcSummary {
  const statistics = elementStatistics(analysis, found.unknowns, recipe.settings);
  const warnings = doubts(found, statistics, recipe.settings.iterations);
  const reliable = warnings.length === 0;
  if (found.overlap < LEAST_OVERLAP) {
    warnings.push(
      `Only ${Math.round(100 * found.overlap)} % of the fixed scan lands within the moved one. The rest of the field is extrapolated.`,
    );
  }
  const { rigidMotion } = analysis;
  const spurious = spuriousStrain(rigidMotion);
  if (reliable && spurious > MOST_SPURIOUS_STRAIN && !recipe.analysis.greenLagrange && !recipe.analysis.removeRigid) {
    warnings.push(
      `The specimen turned by ${rigidMotion.rotationDegrees.toFixed(1)} degrees, which small strain reads as up to ${tidy(1e6 * spurious, 2)} microstrain of compression. Add --remove-rigid or --green-lagrange.`,
    );
  }
  return {
    format: FORMAT,
    formatVersion: FORMAT_VERSION,
    program,
    ...recipe,
    nodes: nodeCounts(found.map),
    reliable,
    warnings,
    converged: found.converged,
    iterations: found.iterations,
    correlation: { before: tidy(found.correlationBefore, 4), after: tidy(found.correlationAfter, 4) },
    textureMatch: tidy(found.textureMatch, 4),
    overlap: tidy(found.overlap, 4),
    smoothing: found.smoothing,
    boneThreshold: tidy(found.boneThreshold, 5),
    rigidMotion,
    ...statistics,
  };
}

export function formatSummary(summary: object): string {
  const text = JSON.stringify(summary, null, 2);
  return `${text.replace(/\[\n[-+\d.e,\snul]+\]/g, (list) => `[${list.slice(1, -1).trim().replace(/\s+/g, " ")}]`)}\n`;
}

export function parseSummary(text: string, name: string): DvcSummary {
  let summary: Partial<DvcSummary> | undefined;
  try {
    summary = JSON.parse(text);
  } catch {
    // Refused below, like any other file that isn't a summary.
  }
  if (summary?.format === FORMAT && Number(summary.formatVersion) > FORMAT_VERSION) {
    throw new VoxwarpError(
      "input",
      name,
      `it has format version ${summary.formatVersion}, from a later voxwarp`,
      "Upgrade voxwarp.",
    );
  }
  const lists = [summary?.inputs?.fixed, summary?.inputs?.moved].flatMap((scan) => [
    scan?.size,
    scan?.spacing,
    scan?.origin,
    scan?.direction,
  ]);
  if (
    summary?.format === FORMAT &&
    [...lists, summary.settings?.voxelSizeMicrons, summary.warnings].every(Array.isArray)
  )
    return summary as DvcSummary;
  throw new VoxwarpError(
    "input",
    name,
    "it is not the summary of a DVC result, or it is damaged",
    'Run "voxwarp dvc" again, with --force.',
  );
}
