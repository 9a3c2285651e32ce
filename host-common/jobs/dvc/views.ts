// What a viewer shows of a result: slices with their residuals, and the elements' values as small volumes.
import { SliceSlot } from "../../../assembly/dvc/contract.js";
import { positionOf, triple } from "../../formats/axes.js";
import type { VolumeData } from "../../memory-volume.js";
import { voxelCount } from "../../volume.js";
import type { Analysis, Column, ElementQuantity } from "./analysis.js";
import type { Slice } from "./correlate.js";
import { elementCounts, ticksVoxels } from "./nodal-map.js";
import { quantile } from "./statistics.js";
import type { Recipe } from "./summary.js";

/** Rows of pixels, in which 0 to 1 spans nearly all of the fixed scan's greys. NaN lies outside the moved scan. */
export interface SliceView extends Omit<Slice, "pixels"> {
  readonly fixed: Float32Array;
  /** With its brightness and contrast matched to the fixed scan's. */
  readonly moved: Float32Array;
  /** Moved less fixed, at the same place. */
  readonly residualBefore: Float32Array;
  /** Likewise, with the moved scan pulled back by the field. */
  readonly residualAfter: Float32Array;
}

export interface GreyMap {
  readonly slope: number;
  readonly intercept: number;
}

const SAMPLES_A_SLICE = 1500;
/** The share of greys that is clipped at each end. */
const CLIPPED = 0.005;

function moments(values: readonly number[]): [mean: number, deviation: number] {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return [mean, Math.sqrt(values.reduce((sum, value) => sum + (value - mean) * (value - mean), 0) / values.length)];
}

/** The map that gives the moved scan's greys the mean and deviation of the fixed scan's at the same points. */
export function matchGreys(fixed: readonly number[], moved: readonly number[]): GreyMap {
  const [[fixedMean, fixedDeviation], [movedMean, movedDeviation]] = [moments(fixed), moments(moved)];
  const slope = fixedDeviation > 0 && movedDeviation > 0 ? fixedDeviation / movedDeviation : 1;
  return { slope, intercept: fixedMean - slope * movedMean || 0 };
}

function viewOf({ pixels, ...place }: Slice, { slope, intercept }: GreyMap, black: number, scale: number): SliceView {
  const [fixed, moved, residualBefore, residualAfter] = [0, 1, 2, 3].map(
    () => new Float32Array(place.width * place.height),
  );
  shade(pixels, SliceSlot.Fixed, scale, -black * scale, fixed);
  shade(pixels, SliceSlot.Moved, slope * scale, (intercept - black) * scale, moved);
  shade(pixels, SliceSlot.Warped, slope * scale, (intercept - black) * scale, residualAfter);
  subtract(moved, fixed, residualBefore);
  subtract(residualAfter, fixed, residualAfter);
  return { ...place, fixed, moved, residualBefore, residualAfter };
}

function shade(pixels: Float32Array, slot: number, slope: number, intercept: number, into: Float32Array): void {
  const stride = SliceSlot.Count;
  for (let i = 0; i < into.length; i++) into[i] = pixels[i * stride + slot] * slope + intercept;
}

function subtract(a: Float32Array, b: Float32Array, into: Float32Array): void {
  for (let i = 0; i < into.length; i++) into[i] = a[i] - b[i];
}

export function sliceViews(slices: readonly Slice[]): SliceView[] {
  const [greys, fixed, warped]: number[][] = [[], [], []];
  for (const { pixels, width, height } of slices) {
    const step = Math.max(1, (width * height) / SAMPLES_A_SLICE);
    for (let pixel = 0; pixel < width * height; pixel += step) {
      const at = Math.floor(pixel) * SliceSlot.Count;
      const [grey, other] = [pixels[at + SliceSlot.Fixed], pixels[at + SliceSlot.Warped]];
      if (Number.isNaN(grey)) continue;
      greys.push(grey);
      if (Number.isNaN(other) || !(pixels[at + SliceSlot.Mask] > 0.5)) continue;
      fixed.push(grey);
      warped.push(other);
    }
  }
  const sorted = Float64Array.from(greys).sort();
  const [black, white] = [quantile(sorted, CLIPPED), quantile(sorted, 1 - CLIPPED)];
  const matched = matchGreys(fixed, warped);
  return slices.map((slice) => viewOf(slice, matched, black, white > black ? 1 / (white - black) : 1));
}

function packed({ data, offset, stride, scale }: Column, count: number): Float32Array {
  const values = new Float32Array(count);
  for (let i = 0; i < count; i++) values[i] = data[offset + i * stride] * scale;
  return values;
}

export type ElementVolumes = Readonly<Record<Exclude<ElementQuantity, "x" | "y" | "z">, VolumeData>>;

/** One voxel an element, placed in the fixed scan's world space. Vectors and tensors stay in image axes. */
export function elementVolumes({ map, elements }: Analysis, { inputs: { fixed }, settings }: Recipe): ElementVolumes {
  const { nodalSpacing } = settings;
  const size = elementCounts(map);
  const first = triple((axis) => ticksVoxels(fixed.size[axis], nodalSpacing)[0] + nodalSpacing / 2);
  const grid = {
    size,
    spacing: triple((axis) => (fixed.spacing[axis] ?? 1) * nodalSpacing),
    origin: positionOf(fixed, first),
    direction: fixed.direction,
  };
  const { x: _x, y: _y, z: _z, ...columns } = elements;
  return Object.fromEntries(
    Object.entries(columns).map(([name, column]) => [name, { name, ...grid, data: packed(column, voxelCount(size)) }]),
  ) as Record<string, VolumeData> as ElementVolumes;
}
