// Geometry as headers state it: an origin, and one world vector for each index axis.

import { tidy } from "./rounding.js";
import { column, cross, fromColumns, norm, scaled, times, triple, unitVector } from "./vectors.js";
import { type Geometry, IDENTITY_DIRECTION, type Vector3 } from "./volume.js";

export type Spacing = Geometry["spacing"];
export type Placement = Omit<Geometry, "size">;

export const UNPLACED: Placement = { spacing: [null, null, null], origin: [0, 0, 0], direction: IDENTITY_DIRECTION };
export const RAS_TO_LPS: readonly number[] = [-1, 0, 0, 0, -1, 0, 0, 0, 1];

const UNIT_MICRONS: readonly (readonly [RegExp, number])[] = [
  [/^(nm|nanomet(er|re)s?)$/, 1e-3],
  [/^([uµμ]m|\\u00b5m|microns?|micromet(er|re)s?)$/, 1],
  [/^(mm|millimet(er|re)s?)$/, 1e3],
  [/^(cm|centimet(er|re)s?)$/, 1e4],
  [/^(m|met(er|re)s?)$/, 1e6],
  [/^(in|inch|inches)$/, 25400],
];

/** Millimetres in a named unit of length; undefined for any other word. */
export function unitMillimetres(unit: string): number | undefined {
  const microns = UNIT_MICRONS.find(([pattern]) => pattern.test(unit.trim().toLowerCase()))?.[1];
  return microns === undefined ? undefined : microns / 1000;
}

/** A spacing that is absent, zero or not a number is unknown. */
export function statedSpacing(value: number | null | undefined, millimetres = 1): number | null {
  return value && Number.isFinite(value) ? tidy(Math.abs(value) * millimetres) : null;
}

/** From the world step of each index axis. A missing third is normal to the others, with unknown spacing. */
export function placeByAxes(steps: readonly (readonly number[])[], origin: readonly number[]): Placement {
  const [x = [1, 0, 0], y = [0, 1, 0], z = cross(x, y)] = steps;
  return {
    spacing: triple((j) => statedSpacing(steps[j] && norm(steps[j]))),
    origin: scaled(origin, 1),
    direction: fromColumns([x, y, z].map(unitVector)),
  };
}

/** From signed spacings along `axes`: a negative one reverses its axis. */
export function placeBySpacing(
  spacing: readonly (number | undefined)[],
  origin: readonly number[] = [],
  axes = IDENTITY_DIRECTION,
): Placement {
  return {
    spacing: triple((j) => statedSpacing(spacing[j])),
    origin: triple((i) => origin[i] || 0),
    direction: axes.map((value, at) => ((spacing[at % 3] ?? 1) < 0 ? 0 - value : value)),
  };
}

/** The world step of index axis j, taking an unknown spacing as 1. */
export function axisStep({ direction, spacing }: Placement, j: number): Vector3 {
  return scaled(column(direction, j), spacing[j] ?? 1);
}

/** The world position of a continuous index. */
export function positionOf(placement: Placement, index: readonly number[]): Vector3 {
  const offset = times(fromColumns(triple((j) => axisStep(placement, j))), index);
  return triple((i) => placement.origin[i] + offset[i]);
}

export function isAxisAligned({ direction }: Placement): boolean {
  return direction.every((value, at) => Math.abs(value - IDENTITY_DIRECTION[at]) < 1e-9);
}

export function isUnplaced(placement: Placement): boolean {
  return isAxisAligned(placement) && placement.origin.every((value) => value === 0);
}

export function describeSpacing(spacing: Spacing): string {
  return `${spacing.map((step) => (step === null ? "?" : tidy(step, 7))).join(" x ")} mm`;
}
