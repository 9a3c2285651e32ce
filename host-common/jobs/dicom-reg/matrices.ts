// The pre- and post-deformation matrices, and their types (PS3.3 C.20.2.1.2).

import { VoxwarpError } from "../../errors.js";
import { columnOf, determinant, hasAffineLastRow, IDENTITY_MATRIX, invert, type Matrix4 } from "../../matrix.js";
import { dot } from "../../vectors.js";
import type { Vector3 } from "../../volume.js";
import type { Attributes } from "./builder.js";
import { MATRIX_TYPES, type MatrixType } from "./settings.js";

/** Admits a rotation whose entries were rounded to four decimals. */
const TOLERANCE = 4e-4;

export function arePerpendicular([x, y, z]: readonly Vector3[]): boolean {
  const square = (a: Vector3, b: Vector3): boolean =>
    Math.abs(dot(a, b)) <= TOLERANCE * Math.sqrt(dot(a, a) * dot(b, b));
  return square(x, y) && square(y, z) && square(z, x);
}

export function isUnit(vector: Vector3): boolean {
  return Math.abs(dot(vector, vector) - 1) <= TOLERANCE;
}

/** The standard describes RIGID_SCALE both as scaling before the rotation and as scaling after it. */
function narrowestType(matrix: Matrix4): MatrixType {
  const columns = [0, 1, 2].map((column) => columnOf(matrix, column));
  const rows = [0, 4, 8].map((at): Vector3 => [matrix[at], matrix[at + 1], matrix[at + 2]]);
  if (determinant(matrix) < 0 || !(arePerpendicular(columns) || arePerpendicular(rows))) return "AFFINE";
  return columns.every(isUnit) && rows.every(isUnit) ? "RIGID" : "RIGID_SCALE";
}

/** The one item of a matrix registration sequence. */
export function matrixItem(flag: string, numbers: readonly number[] = IDENTITY_MATRIX, type?: MatrixType): Attributes {
  const refuse = (problem: string, remedy: string): never => {
    throw new VoxwarpError("settings", flag, problem, remedy);
  };
  const matrix = numbers.length === 12 ? [...numbers, 0, 0, 0, 1] : numbers;
  if (matrix.length !== 16 || !matrix.every(Number.isFinite)) {
    refuse("it is not 12 or 16 numbers", "Give the rows of a 4 x 4 matrix in order; the last may be left out.");
  }
  if (!hasAffineLastRow(matrix)) {
    refuse("its last row is not 0 0 0 1", "Give the matrix row by row, with the translation in the last column.");
  }
  if (invert(matrix) === undefined) refuse("it is singular", "Give a matrix that has an inverse.");
  const narrowest = narrowestType(matrix);
  if (type !== undefined && MATRIX_TYPES.indexOf(type) < MATRIX_TYPES.indexOf(narrowest)) {
    const action = narrowest === "AFFINE" ? "shears or mirrors" : "scales";
    refuse(`it ${action}, so it is not ${type}`, `Give ${flag}-type ${narrowest}, or a matrix with more digits.`);
  }
  return {
    FrameOfReferenceTransformationMatrixType: type ?? narrowest,
    FrameOfReferenceTransformationMatrix: [...matrix.slice(0, 12), 0, 0, 0, 1],
  };
}
