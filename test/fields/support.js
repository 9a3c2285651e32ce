// Volumes from formulas, in plain arithmetic that shares nothing with the product.
import { join } from "node:path";
import { expect } from "vitest";
import { saveVolume } from "../../dist/host-common/library/volumes/create.js";
import { openVolume } from "../../dist/host-common/library/volumes/open.js";
import { memoryVolume } from "../../dist/host-common/memory-volume.js";
import { VOXEL_ARRAYS } from "../../dist/host-common/volume.js";
import { scratchFolder } from "../support/harness.js";

export const AXES = [0, 1, 2];
export const IDENTITY = [1, 0, 0, 0, 1, 0, 0, 0, 1];
export const add = (a, b) => a.map((value, i) => value + b[i]);
export const subtract = (a, b) => a.map((value, i) => value - b[i]);
export const apply = (m, v) => AXES.map((i) => m[3 * i] * v[0] + m[3 * i + 1] * v[1] + m[3 * i + 2] * v[2]);
export const transpose = (m) => m.map((_, at) => m[(at % 3) * 3 + Math.floor(at / 3)]);
export const product = (a, b) =>
  a.map((_, at) => AXES.reduce((sum, k) => sum + a[at - (at % 3) + k] * b[3 * k + (at % 3)], 0));
export const determinant = ([a, b, c, d, e, f, g, h, i]) =>
  a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g);

/** About x, then y, then z. */
export function rotation(x, y, z) {
  const [cx, sx, cy, sy, cz, sz] = [x, y, z].flatMap((angle) => [Math.cos(angle), Math.sin(angle)]);
  return [
    [cz, -sz, 0, sz, cz, 0, 0, 0, 1],
    [cy, 0, sy, 0, 1, 0, -sy, 0, cy],
    [1, 0, 0, 0, cx, -sx, 0, sx, cx],
  ].reduce(product);
}

export function plainGrid(size, spacing = [1, 1, 1], origin = [0, 0, 0]) {
  return { size, spacing, origin, direction: IDENTITY };
}

/** Oblique, anisotropic and left-handed, with its middle at the world's origin. */
export function awkwardGrid(size, spacing = [0.7, 1.1, 1.9], angles = [0.3, -0.5, 0.9]) {
  const direction = product(rotation(...angles), [1, 0, 0, 0, -1, 0, 0, 0, 1]);
  return {
    size,
    spacing,
    direction,
    origin: apply(
      direction,
      AXES.map((i) => (-spacing[i] * (size[i] - 1)) / 2),
    ),
  };
}

export function worldOf({ origin, direction, spacing }, index) {
  return add(
    origin,
    apply(
      direction,
      index.map((value, i) => value * spacing[i]),
    ),
  );
}

export function indexOf({ origin, direction, spacing }, point) {
  return apply(transpose(direction), subtract(point, origin)).map((value, i) => value / spacing[i]);
}

export function isInside(grid, point, margin = -0.5) {
  return indexOf(grid, point).every((at, i) => at >= margin && at < grid.size[i] - 1 - margin);
}

function* indices([nx, ny, nz]) {
  for (let z = 0; z < nz; z++) for (let y = 0; y < ny; y++) for (let x = 0; x < nx; x++) yield [x, y, z];
}

/** `formula(point, index, frame)` gives a voxel's number, or its components. */
export function volumeOf(grid, formula, { Type = Float32Array, frames = 1 } = {}) {
  const values = [];
  for (let frame = 0; frame < frames; frame++) {
    for (const index of indices(grid.size)) values.push(formula(worldOf(grid, index), index, frame));
  }
  return { ...grid, frames, components: values[0].length ?? 1, data: Type.from(values.flat()) };
}

/** The largest difference from a formula, over the voxels for which it gives a value. NaN if any is NaN. */
export function largestError(volume, formula) {
  let [at, largest, compared] = [0, 0, 0];
  for (let frame = 0; frame < volume.frames; frame++) {
    for (const index of indices(volume.size)) {
      const wanted = formula(worldOf(volume, index), index, frame);
      for (const [c, value] of (wanted === undefined ? [] : [wanted].flat()).entries()) {
        largest = Math.max(largest, Math.abs(volume.data[at + c] - value));
        compared++;
      }
      at += volume.components;
    }
  }
  expect(compared).toBeGreaterThan(0);
  return largest;
}

export async function load(path) {
  const volume = await openVolume(path);
  const length = volume.size.reduce((a, b) => a * b) * volume.components;
  const data = new VOXEL_ARRAYS[volume.type](length * volume.frames);
  for (let frame = 0; frame < volume.frames; frame++) {
    const into = new Uint8Array(data.buffer, frame * length * data.BYTES_PER_ELEMENT, length * data.BYTES_PER_ELEMENT);
    await volume.read({ start: [0, 0, 0], size: volume.size }, frame, into);
  }
  await volume.close();
  return { ...volume, data };
}

export function sameBytes(a, b) {
  return Buffer.from(a.buffer).equals(Buffer.from(b.buffer));
}

/** A scratch folder with helpers. Call it at the top level of a test file. */
export function workspace() {
  const folder = scratchFolder();
  let serial = 0;
  const path = (name = `${serial++}.nrrd`) => join(folder, name);
  return {
    folder,
    path,
    async save(volume, name, options) {
      const file = path(name);
      await saveVolume(file, memoryVolume(volume), options);
      return file;
    },
    /** Calls `write(path, options)`, and loads what it wrote, with its report and messages. */
    async result(write) {
      const file = path();
      const messages = [];
      const report = await write(file, { threads: 1, onMessage: ({ text }) => messages.push(text) });
      return { ...(await load(file)), report, said: messages.join("\n"), path: file };
    },
  };
}
