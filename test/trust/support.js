import { readFileSync } from "node:fs";
import { join } from "node:path";
import { succeed } from "../support/harness.js";
import { PYTHON } from "../support/paths.js";

export const COMPONENTS = ["xx", "yy", "zz", "xy", "yz", "xz"];
const PAIRS = [0, 1, 2]
  .map((i) => [i, i])
  .concat([
    [0, 1],
    [1, 2],
    [0, 2],
  ]);

export function text(...parts) {
  return readFileSync(join(...parts), "utf8");
}

/** The rows of a CSV of numbers, by heading. An empty field is NaN. */
export function readCsv(...parts) {
  const [headings, ...rows] = text(...parts)
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((row) => Object.fromEntries(row.map((cell, i) => [headings[i], Number.parseFloat(cell)])));
}

/** The rows of one of BoneDVC's tables, without `skip` lines of header. */
export function readTable(path, skip = 0) {
  return text(path)
    .trimEnd()
    .split("\n")
    .slice(skip)
    .map((line) => line.trim().split(/\s+/).map(Number));
}

/** A raw NRRD's float32 voxels. */
export function readFloats(...parts) {
  const bytes = readFileSync(join(...parts));
  return new Float32Array(Uint8Array.from(bytes.subarray(bytes.indexOf("\n\n") + 2)).buffer);
}

/** Runs a script that prints JSON. */
export async function python(script, ...args) {
  return JSON.parse(await succeed(PYTHON, ["-c", script, ...args], { timeout: 0 }));
}

export function rms(values) {
  return Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length);
}

export function times(a, b) {
  return a.map((row) => [0, 1, 2].map((j) => row.reduce((sum, value, k) => sum + value * b[k][j], 0)));
}

function transposed(matrix) {
  return [0, 1, 2].map((j) => matrix.map((row) => row[j]));
}

/** By Rodrigues' formula. */
export function rotation(axis, degrees) {
  const [x, y, z] = axis.map((value) => value / Math.hypot(...axis));
  const cross = [
    [0, -z, y],
    [z, 0, -x],
    [-y, x, 0],
  ];
  const square = times(cross, cross);
  const angle = (degrees * Math.PI) / 180;
  return cross.map((row, i) =>
    row.map((value, j) => +(i === j) + Math.sin(angle) * value + (1 - Math.cos(angle)) * square[i][j]),
  );
}

/** The six components, with engineering shear, of (M + M') / 2 - I. */
export function smallStrain(matrix) {
  return PAIRS.map(([i, j]) => (i === j ? matrix[i][i] - 1 : matrix[i][j] + matrix[j][i]));
}

export function greenLagrange(gradient) {
  return smallStrain(times(transposed(gradient), gradient)).map((value) => value / 2);
}

/** The displacement of a point under a uniform deformation gradient about `centre`, and a shift. */
export function uniformField(gradient, centre, shift) {
  return (point) =>
    gradient.map((row, i) =>
      row.reduce((sum, value, j) => sum + (value - (i === j)) * (point[j] - centre[j]), shift[i]),
    );
}
