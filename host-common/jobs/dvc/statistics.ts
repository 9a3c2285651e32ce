// Headline figures over the elements whose values were measured. Flagged elements are left out.
import { ElementFlag, ElementSlot } from "../../../assembly/dvc/contract.js";
import { StrainSlot } from "../../../assembly/field/lattice-contract.js";
import { tidy } from "../../formats/axes.js";
import type { Correlation } from "./correlate.js";
import type { DvcSettings } from "./settings.js";
import type { LatticeStrain } from "./strain.js";

export const STRAIN_COMPONENTS = ["xx", "yy", "zz", "xy", "yz", "xz"] as const;
export const PRINCIPAL_STRAINS = ["e1", "e2", "e3"] as const;
type StrainName = (typeof STRAIN_COMPONENTS | typeof PRINCIPAL_STRAINS)[number];

export interface Spread {
  readonly min: number;
  readonly median: number;
  readonly max: number;
}

export interface ElementStatistics {
  readonly elements: { readonly measured: number; readonly extrapolated: number; readonly failed: number };
  /** Engineering shear. Null, like the two below, when no element was measured. */
  readonly strain: Readonly<Record<StrainName, Spread>> | null;
  /** The median standard deviation that image noise causes in one component. */
  readonly noise: { readonly strain: number; readonly displacementMicrons: number } | null;
  /** The side of a cube that holds one independent measurement. Finer detail is smoothed away. */
  readonly resolutionVoxels: number | null;
}

export function spreadOf(values: Float64Array): Spread {
  const sorted = values.slice().sort();
  const middle = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  return { min: tidy(sorted[0], 6), median: tidy(middle, 6), max: tidy(sorted[sorted.length - 1], 6) };
}

/** By counting, since engines' `Math.cbrt` differ. */
function wholeCubeRoot(volume: number): number {
  let side = 1;
  while ((side + 0.5) * (side + 0.5) * (side + 0.5) < volume) side++;
  return side;
}

export function elementStatistics(found: Correlation, strain: LatticeStrain, settings: DvcSettings): ElementStatistics {
  const records = found.elements;
  const flagged: number[][] = [[], [], []];
  for (let i = 0; i < records.length / ElementSlot.Count; i++)
    flagged[records[i * ElementSlot.Count + ElementSlot.Flag]].push(i);
  const measured = flagged[ElementFlag.Measured];
  const elements = {
    measured: measured.length,
    extrapolated: flagged[ElementFlag.Extrapolated].length,
    failed: flagged[ElementFlag.Failed].length,
  };
  if (measured.length === 0) return { elements, strain: null, noise: null, resolutionVoxels: null };

  const over = (value: (element: number) => number) => spreadOf(Float64Array.from(measured, value));
  const ofStrain = (slot: number) => over((element) => strain.elements[element * StrainSlot.Count + slot]);
  const deviation = (slot: number, scales: readonly number[]) =>
    over((element) => {
      const values = scales.map((scale, i) => scale * records[element * ElementSlot.Count + slot + i]);
      return Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length);
    }).median;
  const { nodalSpacing, voxelSizeMicrons } = settings;
  const elementsAMeasurement = Math.max(1, (3 * measured.length) / Math.max(found.unknowns, 12));
  return {
    elements,
    strain: Object.fromEntries([
      ...PRINCIPAL_STRAINS.map((name, i) => [name, ofStrain(StrainSlot.Principal + i)]),
      ...STRAIN_COMPONENTS.map((name, i) => [name, ofStrain(StrainSlot.Components + i)]),
    ]),
    noise: {
      strain: tidy(deviation(ElementSlot.StrainDeviation, [1, 1, 1, 1, 1, 1]), 3),
      displacementMicrons: tidy(deviation(ElementSlot.DisplacementDeviation, voxelSizeMicrons), 3),
    },
    resolutionVoxels: wholeCubeRoot(elementsAMeasurement * nodalSpacing * nodalSpacing * nodalSpacing),
  };
}
