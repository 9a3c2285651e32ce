// The area of a region's surface by Crofton's formula: twice the mean, over directions, of the crossings of its
// surface by a bundle of parallel lines, times the area that each line stands for. The lines run through the voxels in
// the 13 directions of their neighbours, and each direction weighs as much as the part of the sphere nearest to it.
import { Image } from "../../image/image";
import { progress } from "../../runtime/job";

const DIRECTIONS = 13;
const SPHERE_SAMPLES = 20000;

/** -1, 0 or 1. The directions are the first half of the 27 offsets. */
function offsetOf(direction: i32, axis: i32): i32 {
  return ((direction / (axis === 0 ? 1 : axis === 1 ? 3 : 9)) % 3) - 1;
}

function stepOf(region: Image, direction: i32, axis: i32): f64 {
  return offsetOf(direction, axis) * region.grid.spacing(axis);
}

function stepLength(region: Image, direction: i32): f64 {
  return Math.hypot(
    Math.hypot(stepOf(region, direction, 0), stepOf(region, direction, 1)),
    stepOf(region, direction, 2),
  );
}

/** Counts the points of a Fibonacci spiral over half the sphere. */
function directionWeights(region: Image): StaticArray<f64> {
  const units = new StaticArray<f64>(3 * DIRECTIONS);
  for (let i = 0; i < units.length; i++) units[i] = stepOf(region, i / 3, i % 3) / stepLength(region, i / 3);
  const weights = new StaticArray<f64>(DIRECTIONS);
  for (let sample = 0; sample < SPHERE_SAMPLES; sample++) {
    const z = (sample + 0.5) / SPHERE_SAMPLES;
    const turn = Math.PI * (3 - sqrt(5.0)) * sample;
    const x = sqrt(1 - z * z) * Math.cos(turn);
    const y = sqrt(1 - z * z) * Math.sin(turn);
    let nearest = 0;
    let best = 0.0;
    for (let direction = 0; direction < DIRECTIONS; direction++) {
      const cosine = abs(x * units[3 * direction] + y * units[3 * direction + 1] + z * units[3 * direction + 2]);
      if (cosine > best) nearest = direction;
      best = max(best, cosine);
    }
    weights[nearest] += 1.0 / SPHERE_SAMPLES;
  }
  return weights;
}

/** Voxels of plane z in the region whose neighbour in this direction is not. */
function exits(region: Image, z: i32, direction: i32): f64 {
  const dx = offsetOf(direction, 0);
  const nextZ = z + offsetOf(direction, 2);
  let count = 0;
  for (let y = 0; y < region.ny; y++) {
    const nextY = y + offsetOf(direction, 1);
    const rowExists = <u32>nextY < <u32>region.ny && <u32>nextZ < <u32>region.nz;
    for (let x = 0; x < region.nx; x++) {
      if (load<f32>(region.address(x, y, z)) <= 0) continue;
      const continues =
        rowExists && <u32>(x + dx) < <u32>region.nx && load<f32>(region.address(x + dx, nextY, nextZ)) > 0;
      if (!continues) count++;
    }
  }
  return count;
}

/** In square millimetres. A line crosses the surface twice for each time that it leaves the region. */
export function surfaceArea(region: Image): f64 {
  const weights = directionWeights(region);
  const voxelVolume = abs(region.grid.toWorld.determinant);
  let area = 0.0;
  for (let direction = 0; direction < DIRECTIONS; direction++) {
    progress(<f64>direction / DIRECTIONS);
    let count = 0.0;
    for (let z = 0; z < region.nz; z++) count += exits(region, z, direction);
    area += (4 * weights[direction] * count * voxelVolume) / stepLength(region, direction);
  }
  return area;
}
