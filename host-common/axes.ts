// Geometry as headers state it: an origin, and one world vector for each index axis.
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

export function triple<T>(make: (axis: number) => T): [T, T, T] {
  return [make(0), make(1), make(2)];
}

/** Drops the last bits that a change of unit or a square root leaves, and the sign of zero. */
export function tidy(value: number, digits = 14): number {
  return Number(value.toPrecision(digits)) + 0;
}

/** The shortest decimal that is the same float32: 0.039 for 0.039000000804662704. */
export function fromFloat32(value: number): number {
  for (let digits = 1; digits < 9; digits++) if (Math.fround(tidy(value, digits)) === value) return tidy(value, digits);
  return value;
}

/** A spacing that is absent, zero or not a number is unknown. */
export function statedSpacing(value: number | null | undefined, millimetres = 1): number | null {
  return value && Number.isFinite(value) ? tidy(Math.abs(value) * millimetres) : null;
}

export function dot(a: readonly number[], b: readonly number[]): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function cross(a: readonly number[], b: readonly number[]): Vector3 {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

export function norm(vector: readonly number[]): number {
  return Math.sqrt(dot(vector, vector));
}

export function scaled(vector: readonly number[], factor: number): Vector3 {
  return triple((i) => vector[i] * factor + 0);
}

export function unitVector(vector: readonly number[]): Vector3 {
  const length = tidy(norm(vector));
  return triple((i) => vector[i] / length + 0);
}

/** A row-major 3 x 3 matrix times a vector. */
export function times(matrix: readonly number[], vector: readonly number[]): Vector3 {
  return triple((i) => dot(matrix.slice(3 * i), vector) + 0);
}

export function column(matrix: readonly number[], j: number): Vector3 {
  return triple((i) => matrix[3 * i + j]);
}

export function fromColumns(columns: readonly (readonly number[])[]): number[] {
  return IDENTITY_DIRECTION.map((_, at) => columns[at % 3][Math.floor(at / 3)] + 0);
}

export function determinant(matrix: readonly number[]): number {
  return dot(cross(column(matrix, 0), column(matrix, 1)), column(matrix, 2));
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
