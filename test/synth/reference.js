// The three definitions of the Jacobian in plain double arithmetic, which shares nothing with the product.
import { AXES, determinant } from "../support/geometry.js";

/** `edges[3 * axis + c]` is the world vector of one step along an index axis. */
function edgesOf({ spacing = [1, 1, 1], direction = [1, 0, 0, 0, 1, 0, 0, 0, 1] }) {
  return AXES.flatMap((axis) => AXES.map((c) => direction[3 * c + axis] * (spacing[axis] ?? 1)));
}

/** Pairs of an offset and a weight. */
function taps(index, count, order) {
  if (count === 1) return [];
  if (count === 2) return [-index, -1, 1 - index, 1];
  if (index === 0) return [0, -1.5, 1, 2, 2, -0.5];
  if (index === count - 1) return [0, 1.5, -1, -2, -2, 0.5];
  if (order === 2 || index === 1 || index === count - 2) return [-1, -0.5, 1, 0.5];
  return [-2, 1 / 12, -1, -2 / 3, 1, 2 / 3, 2, -1 / 12];
}

/** At each voxel, by central differences of the given order, and one-sided ones on the faces. */
export function centralJacobians(field, order = 2) {
  const { size, data } = field;
  const edges = edgesOf(field);
  const volume = determinant(edges);
  const strides = [1, size[0], size[0] * size[1]];
  const tables = size.map((count) => Array.from({ length: count }, (_, index) => taps(index, count, order)));
  return new Float64Array(data.length / 3).map((_, voxel) => {
    const moved = [...edges];
    for (let axis = 0; axis < 3; axis++) {
      const pairs = tables[axis][Math.floor(voxel / strides[axis]) % size[axis]];
      for (let tap = 0; tap < pairs.length; tap += 2) {
        const from = 3 * (voxel + pairs[tap] * strides[axis]);
        for (let c = 0; c < 3; c++) moved[3 * axis + c] += pairs[tap + 1] * data[from + c];
      }
    }
    return determinant(moved) / volume;
  });
}

/** The voxels at the eight corners of each cell. */
function cellCorners([nx, ny, nz]) {
  const offsets = [0, 1, nx, nx + 1].flatMap((offset) => [offset, offset + nx * ny]).sort((a, b) => a - b);
  const firsts = [];
  for (let z = 0; z < nz - 1; z++) {
    for (let y = 0; y < ny - 1; y++) for (let x = 0; x < nx - 1; x++) firsts.push(x + nx * (y + ny * z));
  }
  return { offsets, firsts };
}

/** For each cell, the trilinear map's Jacobian at the eight points whose coordinates are `near` or 1 - `near`. */
function sampleCells(field, near, combine) {
  const edges = edgesOf(field);
  const volume = determinant(edges);
  const { offsets, firsts } = cellCorners(field.size);
  const slopes = offsets.map((_, point) =>
    offsets.flatMap((_, corner) => {
      const shares = AXES.map((axis) => (((corner ^ point) >> axis) & 1 ? near : 1 - near));
      return AXES.map((axis) => ((corner >> axis) & 1 ? 1 : -1) * shares[(axis + 1) % 3] * shares[(axis + 2) % 3]);
    }),
  );
  function jacobianAt(first, slope) {
    const moved = [...edges];
    for (let k = 0; k < 24; k++) {
      const from = 3 * (first + offsets[Math.floor(k / 3)]);
      for (let c = 0; c < 3 && slope[k] !== 0; c++) moved[3 * (k % 3) + c] += slope[k] * field.data[from + c];
    }
    return determinant(moved) / volume;
  }
  return Float64Array.from(firsts, (first) => combine(slopes.map((slope) => jacobianAt(first, slope))));
}

/** Exact, since two Gauss points an axis integrate a trilinear map's Jacobian. */
export function cellVolumes(field) {
  return sampleCells(field, 0.5 - Math.sqrt(1 / 12), (values) => values.reduce((a, b) => a + b) / 8);
}

/** The number of cells with a corner turned inside out. */
export function foldedCells(field) {
  return sampleCells(field, 0, (values) => Number(Math.min(...values) <= 0)).reduce((a, b) => a + b);
}

/** The mean of each cell's corners. */
export function onCells({ size, data }) {
  const { offsets, firsts } = cellCorners(size);
  return Float64Array.from(firsts, (first) => offsets.reduce((sum, offset) => sum + data[first + offset], 0) / 8);
}

/** The largest and the RMS difference where the mask is above zero, and the largest elsewhere. */
export function errorsIn(found, target, mask) {
  let [max, squares, count, outside] = [0, 0, 0, 0];
  for (let at = 0; at < found.length; at++) {
    const error = Math.abs(found[at] - target[at]);
    if (mask === undefined || mask[at] > 0) {
      max = Math.max(max, error);
      squares += error * error;
      count++;
    } else outside = Math.max(outside, error);
  }
  if (count === 0) throw new Error("No voxel was scored");
  return { max, rms: Math.sqrt(squares / count), outside };
}
