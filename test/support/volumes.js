// Volumes from formulas, and a folder to save and load them in.

import { join } from "node:path";
import { expect } from "vitest";
import { saveVolume } from "../../dist/host-common/library/volumes/create.js";
import { openVolume } from "../../dist/host-common/library/volumes/open.js";
import { memoryVolume } from "../../dist/host-common/memory-volume.js";
import { VOXEL_ARRAYS } from "../../dist/host-common/volume.js";
import { indices, worldOf } from "./geometry.js";
import { scratchFolder } from "./harness.js";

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

/** A scratch folder for volumes. Call it at the top level of a test file. */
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

/** NaN if only one of a pair is. */
export function largestDifference(a, b) {
  expect(a.length).toBe(b.length);
  return a.reduce((most, value, i) => (Object.is(value, b[i]) ? most : Math.max(most, Math.abs(value - b[i]))), 0);
}
