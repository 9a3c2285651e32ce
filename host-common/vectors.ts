// 3-vectors, and 3 x 3 matrices as nine numbers, row by row. Adding zero turns -0 into 0.
import { tidy } from "./rounding.js";
import { IDENTITY_DIRECTION, type Vector3 } from "./volume.js";

export function triple<T>(make: (axis: number) => T): [T, T, T] {
  return [make(0), make(1), make(2)];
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
