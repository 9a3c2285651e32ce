// Pairs of volumes with a known deformation. Both are sampled from one formula, so neither is interpolated.

import { readFileSync } from "node:fs";
import { AXES, add, indexOf, indices, plainGrid, subtract, worldOf } from "../support/geometry.js";
import { random } from "../support/random.js";

/** A sum of plane waves, about 100 +- 25, with wavelengths from `shortest` to four times that. */
export function texture(seed, shortest = 6) {
  const next = random(seed);
  const waves = Array.from({ length: 24 }, () => {
    const direction = AXES.map(() => next() - 0.5);
    const scale = (2 * Math.PI) / (shortest * 4 ** next()) / Math.hypot(...direction);
    return Float64Array.of(...direction.map((part) => part * scale), 2 * Math.PI * next());
  });
  return ([x, y, z]) => waves.reduce((sum, w) => sum + 7 * Math.sin(w[0] * x + w[1] * y + w[2] * z + w[3]), 100);
}

/** A smooth displacement whose greatest length is about `peak`, and which repeats every `period`. */
export function swirl(peak, period) {
  const k = (2 * Math.PI) / period;
  const a = peak / Math.sqrt(3);
  return ([x, y, z]) => [a * Math.sin(k * y + 0.4), a * Math.cos(k * z + 1), a * Math.sin(k * (0.8 * x + 0.6 * z) + 2)];
}

export function sampled(grid, value) {
  return { ...grid, data: Float32Array.from(indices(grid.size), (index) => value(worldOf(grid, index))) };
}

/** data(x + truth(x)) = template(x) */
export function pair({
  grid = plainGrid([48, 48, 48]),
  dataGrid = grid,
  truth = swirl(4, 56),
  image = texture(1),
} = {}) {
  return {
    templatefile: sampled(grid, (point) => image(add(point, truth(point)))),
    datafile: sampled(dataGrid, image),
  };
}

/** The volume with `change(value, point)` for each value. */
export function regraded(volume, change) {
  const data = Float32Array.from(indices(volume.size), (index, at) => change(volume.data[at], worldOf(volume, index)));
  return { ...volume, data };
}

/** Trilinear, and constant beyond the outermost voxels. */
export function vectorAt(field, point) {
  const [nx, ny] = field.size;
  const index = indexOf(field, point).map((at, axis) => Math.min(Math.max(at, 0), field.size[axis] - 1));
  const sum = [0, 0, 0];
  for (let corner = 0; corner < 8; corner++) {
    const [x, y, z] = index.map((at, axis) => Math.floor(at) + ((corner >> axis) & 1));
    const weight = (1 - Math.abs(index[0] - x)) * (1 - Math.abs(index[1] - y)) * (1 - Math.abs(index[2] - z));
    if (weight > 0) for (const c of AXES) sum[c] += weight * field.data[3 * ((z * ny + y) * nx + x) + c];
  }
  return sum;
}

/** The mean of `measure(point)` over every third voxel of a grid. */
export function meanOver(grid, measure, margin = 0) {
  const values = Array.from(indices(grid.size, margin, 3), (index) => measure(worldOf(grid, index)));
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

export function meanError(field, grid, truth, margin = 0) {
  return meanOver(grid, (point) => Math.hypot(...subtract(vectorAt(field, point), truth(point))), margin);
}

export function meanRoundTrip({ field, inverseField }, grid) {
  return meanOver(grid, (point) => {
    const there = vectorAt(field, point);
    return Math.hypot(...add(there, vectorAt(inverseField, add(point, there))));
  });
}

/** The mean distance by which a field misses the landmarks in two of elastix's point files. */
export function landmarkError(field, ...files) {
  const rows = (file) => readFileSync(file, "utf8").trim().split("\n").slice(2);
  const [from, to] = files.map((file) => rows(file).map((row) => row.trim().split(/\s+/).map(Number)));
  const misses = from.map((point, i) => Math.hypot(...subtract(add(point, vectorAt(field, point)), to[i])));
  return misses.reduce((sum, miss) => sum + miss) / misses.length;
}
