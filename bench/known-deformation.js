// Real volumes, deformed by a formula, for scoring a registration.
import { join } from "node:path";
import { convertVolume, readVolume, warp } from "../dist/host-node/index.js";

/** A turn of 6 degrees, a shift of 3 % and waves of 2 % of the volume's width, in LPS millimetres. */
function deformation({ size, spacing, origin, direction }) {
  const lengths = size.map((count, axis) => count * spacing[axis]);
  const width = Math.min(...lengths);
  const [cos, sin] = [Math.cos(0.105), Math.sin(0.105)];
  const wave = (at) => 0.02 * width * Math.sin((8 * at) / width);
  const data = new Float32Array(3 * size[0] * size[1] * size[2]);
  const inner = [];
  for (let voxel = 0; voxel < data.length / 3; voxel++) {
    const index = [voxel % size[0], Math.floor(voxel / size[0]) % size[1], Math.floor(voxel / size[0] / size[1])];
    const [i, j, k] = index.map((at, axis) => at * spacing[axis] - lengths[axis] / 2);
    const [x, y, z] = [0, 3, 6].map((row) => direction[row] * i + direction[row + 1] * j + direction[row + 2] * k);
    const shift = 0.03 * width;
    data.set([cos * x - sin * y - x + shift + wave(y), sin * x + cos * y - y + wave(z), wave(x) - shift], 3 * voxel);
    if (index.every((at, axis) => Math.abs(at / size[axis] - 0.5) < 0.3)) inner.push(voxel);
  }
  return { field: { size, spacing, origin, direction, components: 3, data }, inner };
}

/**
 * Writes a fixed and a moving image, each with its own noise of 2 % of the range. `shade` maps the moving image's
 * values, from 0 to 1. Returns their paths, and a function that gives a field's errors in the middle 60 % of each axis.
 */
export async function makeCase(folder, path, options, shade) {
  const [source, clean, fixed, moving] = ["source", "clean", "known-fixed", "known-moving"].map((name) =>
    join(folder, `${name}.nrrd`),
  );
  await convertVolume(path, source, { ...options, type: "float32" });
  const volume = await readVolume(source);
  const { field, inner } = deformation(volume);
  await warp(source, field, clean);
  const low = volume.data.reduce((a, b) => Math.min(a, b));
  const high = volume.data.reduce((a, b) => Math.max(a, b));
  let state = 1;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647 - 0.5;
  };
  const noisy = (data, map) =>
    data.map((value) => map((value - low) / (high - low)) + 0.04 * (uniform() + uniform() + uniform()));
  await convertVolume({ ...volume, data: noisy((await readVolume(clean)).data, Number) }, fixed);
  await convertVolume({ ...volume, data: noisy(volume.data, shade) }, moving);
  const voxel = Math.min(...volume.spacing);
  const distances = (data) =>
    Float64Array.from(
      inner,
      (at) => Math.hypot(...[0, 1, 2].map((axis) => (data?.[3 * at + axis] ?? 0) - field.data[3 * at + axis])) / voxel,
    ).sort();
  const mean = (values) => Number((values.reduce((a, b) => a + b) / values.length).toFixed(2));
  async function score(found) {
    const errors = distances((await readVolume(found)).data);
    return {
      "moved, voxels": mean(distances()),
      "mean error": mean(errors),
      "95th percentile": Number(errors[Math.floor(0.95 * errors.length)].toFixed(2)),
    };
  }
  return { fixed, moving, score };
}
