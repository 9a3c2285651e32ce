// Adds noise, slab by slab. Each voxel's white noise is a hash of its place, and slabs carry a margin as wide as the
// blur, so the result doesn't depend on how the scan is cut.
import { Affine } from "../image/affine";
import { Box } from "../image/box";
import { Border, filterAxis } from "../image/gaussian";
import { Grid } from "../image/grid";
import { Image } from "../image/image";
import { fromFloats, toFloats } from "../image/scalars";
import { Source } from "../image/source";
import { allocate, available, reserve } from "../runtime/arena";
import { progress, setting, write } from "../runtime/job";
import { parallelFor } from "../runtime/pool";
import { BELL_DEVIATION, bell, hash } from "../runtime/random";
import { NoiseSetting } from "./contract";

const RADIUS = 4;
const MOST_PLANES = 40;

/** w(0) to w(RADIUS) of the Gaussian that gives white noise this correlation between neighbours, at the same variance. */
function kernelFor(grain: f64): usize {
  const weights = allocate<f32>(RADIUS + 1);
  let base = 0.0;
  let energy = 1.0;
  for (let step = 0.5; step > 1e-5; step /= 2) {
    const tried = base + step;
    let squares = 1.0;
    let products = 0.0;
    for (let k = 1; k <= RADIUS; k++) {
      squares += 2 * tried ** (2 * k * k);
      products += 2 * tried ** (k * k + (k - 1) * (k - 1));
    }
    if (products > grain * squares) continue;
    base = tried;
    energy = squares;
  }
  for (let k = 0; k <= RADIUS; k++) store<f32>(weights + (k << 2), <f32>(base ** (k * k) / sqrt(energy)));
  return weights;
}

class Slab {
  readonly seed: u32 = hash(<u32>setting(NoiseSetting.Seed));
  readonly scale: f32 = <f32>(setting(NoiseSetting.Deviation) / BELL_DEVIATION);
  readonly values: usize;

  constructor(
    readonly box: Box,
    readonly noise: Image,
  ) {
    this.values = reserve<f32>(box.voxels);
  }
}

function drawPlane(slab: Slab, z: i32, _thread: i32): void {
  const noise = slab.noise;
  for (let y = 0; y < noise.ny; y++) {
    const key = hash(hash(slab.seed + slab.box.z + z) + y);
    const row = noise.row(y, z);
    for (let x = 0; x < noise.nx; x++) {
      store<f32>(row + (x << 2), slab.scale * <f32>bell(key ^ hash(x)));
    }
  }
}

function addPlane(slab: Slab, z: i32, _thread: i32): void {
  const box = slab.box;
  for (let y = 0; y < box.ny; y++) {
    const from = slab.noise.address(RADIUS, y + RADIUS, z + RADIUS);
    const to = slab.values + (box.index(0, y, box.z + z) << 2);
    for (let at: usize = 0; at < <usize>box.nx * 4; at += 4)
      store<f32>(to + at, load<f32>(to + at) + load<f32>(from + at));
  }
}

export function addNoise(scan: Source): void {
  const bounds = scan.bounds;
  const nx = bounds.nx + 2 * RADIUS;
  const ny = bounds.ny + 2 * RADIUS;
  // A plane of the slab is held as noise, as floats and as stored. Half of the memory is left for margins and filters.
  const affordable = available() / (2.0 * nx * ny * (8 + scan.voxelBytes));
  const planes = <i32>max<f64>(min<f64>(affordable, min(MOST_PLANES, bounds.nz)), 1);
  const noise = new Image(new Grid(nx, ny, planes + 2 * RADIUS, Affine.scaling(1, 1, 1)));
  const slab = new Slab(new Box(0, 0, 0, bounds.nx, bounds.ny, planes), noise);
  const box = slab.box;
  const stored = reserve<u8>(box.voxels * scan.voxelBytes);
  const kernels = new StaticArray<usize>(3);
  for (let axis = 0; axis < 3; axis++) kernels[axis] = kernelFor(setting(NoiseSetting.Grain + axis));
  for (let z = 0; z < bounds.nz; z += planes) {
    box.setAxis(2, z, planes).clip(bounds);
    parallelFor(noise.nz, slab, drawPlane);
    for (let axis = 0; axis < 3; axis++) filterAxis(noise, axis, kernels[axis], RADIUS, Border.Clamp);
    scan.read(box, stored);
    toFloats(scan.type, stored, slab.values, <usize>box.voxels);
    parallelFor(box.nz, slab, addPlane);
    fromFloats(scan.type, slab.values, stored, <usize>box.voxels);
    write(0, stored, <usize>box.voxels * scan.voxelBytes);
    progress(<f64>(z + box.nz) / bounds.nz);
  }
}
