// A texture and a motion given by formulas, so that every answer is known exactly. They use only + - * / and
// Math.sqrt, which every JavaScript engine rounds alike.
import { memoryVolume, type VolumeData } from "../../memory-volume.js";
import { type Vector3, type Volume, voxelCount } from "../../volume.js";

/** No side is a multiple of the four SIMD lanes. Voxels are 1 mm. */
export const SIZE: Vector3 = [35, 30, 27];
/** Errors are taken over the voxels that lie at least this far inside. */
const MARGIN = 6;
/** For a registration: well under what an affine transform can reach. */
export const LIMIT_VOXELS = 0.45;

type Formula = (point: Vector3) => readonly number[];

/** sin(2 pi turns), to 1e-9. */
function sine(turns: number): number {
  const halves = Math.round(2 * turns);
  const angle = Math.PI * (2 * turns - halves);
  let sum = 1;
  for (let n = 13; n > 1; n -= 2) sum = 1 - (sum * angle * angle) / (n * (n - 1));
  return halves % 2 === 0 ? angle * sum : -angle * sum;
}

/** Turns a voxel along x, y and z. The wavelengths run from 6 to 30 voxels. */
const WAVES = [
  [0.13, 0.02, -0.03],
  [-0.03, 0.12, 0.04],
  [0.02, -0.04, 0.14],
  [0.07, 0.08, 0.01],
  [-0.06, 0.01, 0.09],
  [0.01, 0.1, -0.07],
  [0.09, -0.1, 0.08],
  [0.03, 0.011, 0.013],
  [-0.012, 0.035, 0.02],
  [0.017, -0.021, 0.04],
];

/** Its standard deviation is about 22. */
export function texture([x, y, z]: Vector3): [number] {
  return [WAVES.reduce((sum, [a, b, c], i) => sum + 10 * sine(a * x + b * y + c * z + 0.37 * i), 100)];
}

/** About 1.5 voxels long. The best affine transform leaves 0.64 voxel of it. */
export function motion([x, y, z]: Vector3): Vector3 {
  return [
    0.9 + 0.8 * sine(y / 24 + 0.125) + 0.02 * (x - 17),
    -0.7 + 0.7 * sine(z / 24 + 0.125) - 0.01 * (y - 15),
    0.5 + 0.6 * sine(x / 24 + 0.125) - 0.03 * (z - 13),
  ];
}

export function moved(point: Vector3): Vector3 {
  const [u, v, w] = motion(point);
  return [point[0] + u, point[1] + v, point[2] + w];
}

/** Row i, column j is the derivative of the motion's component i along axis j. */
export function motionGradient([x, y, z]: Vector3): number[][] {
  const slope = (height: number, at: number) => (height * 2 * Math.PI * sine(at / 24 + 0.375)) / 24;
  return [
    [0.02, slope(0.8, y), 0],
    [0, -0.01, slope(0.7, z)],
    [slope(0.6, x), 0, -0.03],
  ];
}

function* voxels(margin: number): Generator<[index: number, point: Vector3]> {
  const [nx, ny, nz] = SIZE;
  for (let z = margin; z < nz - margin; z++) {
    for (let y = margin; y < ny - margin; y++) {
      for (let x = margin; x < nx - margin; x++) yield [x + nx * (y + ny * z), [x, y, z]];
    }
  }
}

function onGrid(data: Float32Array): VolumeData {
  return { data, size: SIZE, spacing: [1, 1, 1], components: data.length / voxelCount(SIZE) };
}

export function volumeOf(data: Float32Array): Volume {
  return memoryVolume(onGrid(data));
}

export function sampledData(formula: Formula): VolumeData {
  const values: number[] = [];
  for (const [, point] of voxels(0)) values.push(...formula(point));
  return onGrid(Float32Array.from(values));
}

export function sampled(formula: Formula): Volume {
  return memoryVolume(sampledData(formula));
}

/** The root mean square length of `values` less `truth`. */
export function rmsError(values: Float32Array, truth: Formula): number {
  let squares = 0;
  let count = 0;
  for (const [index, point] of voxels(MARGIN)) {
    const expected = truth(point);
    for (const [i, value] of expected.entries()) {
      const error = values[index * expected.length + i] - value;
      squares += error * error;
    }
    count++;
  }
  return Math.sqrt(squares / count);
}
