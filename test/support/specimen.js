// Scans with an exactly known field, made here and independently of the core.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { random } from "./random.js";

const LATTICE = 61;

function splineWeights(position, weights) {
  const whole = Math.floor(position);
  const t = position - whole;
  weights[0] = (1 - t) ** 3 / 6;
  weights[1] = (4 - 6 * t * t + 3 * t * t * t) / 6;
  weights[3] = (t * t * t) / 6;
  weights[2] = 1 - weights[0] - weights[1] - weights[3];
  return ((whole % LATTICE) + LATTICE) % LATTICE;
}

/** A smooth random function of position, with features about `grain` voxels wide and values from 40 to 200. */
export function texture(seed, grain = 3.3) {
  const next = random(seed);
  const base = Float32Array.from({ length: LATTICE ** 3 }, () => next() - 0.5);
  const side = LATTICE + 3;
  const values = new Float32Array(side ** 3).map((_, i) => {
    const [x, y, z] = [i % side, Math.floor(i / side) % side, Math.floor(i / side / side)];
    return base[(x % LATTICE) + LATTICE * ((y % LATTICE) + LATTICE * (z % LATTICE))];
  });
  const [wx, wy, wz] = [0, 1, 2].map(() => new Float64Array(4));
  return (x, y, z) => {
    const first =
      splineWeights(x / grain, wx) + side * (splineWeights(y / grain, wy) + side * splineWeights(z / grain, wz));
    let sum = 0;
    for (let line = 0; line < 16; line++) {
      const at = first + side * ((line & 3) + side * (line >> 2));
      sum +=
        wy[line & 3] *
        wz[line >> 2] *
        (wx[0] * values[at] + wx[1] * values[at + 1] + wx[2] * values[at + 2] + wx[3] * values[at + 3]);
    }
    return 120 + (640 * sum) / Math.sqrt(1 + 64 * sum * sum);
  };
}

export function sampled(size, value) {
  const data = new Float32Array(size[0] * size[1] * size[2]);
  for (let z = 0, at = 0; z < size[2]; z++) {
    for (let y = 0; y < size[1]; y++) for (let x = 0; x < size[0]; x++) data[at++] = value(x, y, z);
  }
  return { size, data };
}

/** An 8-bit scan of a volume. With `grainy`, each voxel shares noise with its neighbours, as in CT. */
export function scanned({ size, data }, deviation, seed, grainy = false) {
  const next = random(seed);
  let noise = new Float32Array(data.length).map(() => 2 * (next() + next() + next() - 1.5));
  for (const stride of grainy ? [1, size[0], size[0] * size[1]] : []) {
    noise = noise.map((value, i, all) => (value + all[(i + stride) % all.length]) * Math.SQRT1_2);
  }
  return {
    size,
    data: new Uint8Array(Uint8ClampedArray.from(data, (value, i) => value + deviation * noise[i]).buffer),
  };
}

/** The noise-free pair for which moved(p + field(p)) = fixed(p). */
export function cleanPair(size, field, material = texture(1), movedSize = size) {
  const fixed = sampled(size, (x, y, z) => {
    const [u, v, w] = field(x, y, z);
    return material(x + u, y + v, z + w);
  });
  return [fixed, sampled(movedSize, material)];
}

export function pair(size, field, material, movedSize) {
  return cleanPair(size, field, material, movedSize).map((volume, i) => scanned(volume, 4, 10 + i));
}

/** Shift and uniform normal strain about the centre of `size`. */
export function stretch(size, strain, shift = [0.4, -0.7, 1.2]) {
  return (...p) => p.map((position, axis) => shift[axis] + strain[axis] * (position - (size[axis] - 1) / 2));
}

/** A result's nodes: 0-based position and displacement, in voxels. */
function nodesOf({ map, summary }) {
  const voxel = summary.settings.voxelSizeMicrons;
  const [xs, ys, zs] = map.ticksMicrons.map((ticks, axis) => [...ticks].map((tick) => tick / voxel[axis] - 1));
  const positions = zs.flatMap((z) => ys.flatMap((y) => xs.map((x) => [x, y, z])));
  return positions.map((position, i) => ({
    position,
    found: voxel.map((side, axis) => map.displacementsMicrons[3 * i + axis] / side),
  }));
}

/** A result's trilinear field at a position, both in 0-based voxels. */
export function displacementAt({ map, summary }, position) {
  const { voxelSizeMicrons: voxel, nodalSpacing } = summary.settings;
  const [nx, ny] = summary.nodes;
  const place = position.map((at, axis) => (at + 1 - map.ticksMicrons[axis][0] / voxel[axis]) / nodalSpacing);
  const sum = [0, 0, 0];
  for (let corner = 0; corner < 8; corner++) {
    const node = place.map((at, axis) => Math.floor(at) + ((corner >> axis) & 1));
    const share = node.reduce((product, index, axis) => product * (1 - Math.abs(place[axis] - index)), 1);
    const first = 3 * (node[0] + nx * (node[1] + ny * node[2]));
    for (let axis = 0; axis < 3; axis++) sum[axis] += (share * map.displacementsMicrons[first + axis]) / voxel[axis];
  }
  return sum;
}

/** The checksum of each file in a result folder, the log aside. */
export function resultFiles(folder) {
  const names = readdirSync(folder).filter((name) => !name.startsWith("cronLog"));
  const checksum = (name) =>
    createHash("sha256")
      .update(readFileSync(join(folder, name)))
      .digest("hex");
  return Object.fromEntries(names.map((name) => [name, checksum(name)]));
}

/** The root mean square error of a component, in voxels, over the nodes that `keep` accepts: by default the inner ones. */
export function displacementError(result, field, keep) {
  const { size } = result.summary.inputs.fixed;
  const inner = (...p) => p.every((position, axis) => position > 4 && position < size[axis] - 5);
  const errors = nodesOf(result)
    .filter(({ position }) => (keep ?? inner)(...position))
    .flatMap(({ position, found }) => field(...position).map((truth, axis) => found[axis] - truth));
  if (errors.length === 0) throw new Error("No node was scored");
  return Math.sqrt(errors.reduce((sum, error) => sum + error * error, 0) / errors.length);
}

/** Writes an 8-bit volume as NRRD. `microns` is the voxel size that its header states, if any. */
export function saveScan(path, { size, data }, microns) {
  const spacing = microns ? `spacings: ${[0, 1, 2].map(() => microns / 1000).join(" ")}\n` : "";
  const header = `NRRD0004\ntype: uint8\ndimension: 3\nsizes: ${size.join(" ")}\n${spacing}encoding: raw\n\n`;
  writeFileSync(path, Buffer.concat([Buffer.from(header), data]));
  return path;
}
