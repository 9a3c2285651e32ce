// The bone is where a smooth random function is high: the sum of cubic B-splines over random values on lattices of
// three sizes, plus a cortex around a cylinder. A deformed scan evaluates that function at the material point, so
// nothing is interpolated and the true field is exact.
import { sumLanes } from "../image/lanes";
import { allocate } from "../runtime/arena";
import { progress, setting, write } from "../runtime/job";
import { parallelFor, threadCount } from "../runtime/pool";
import { BELL_DEVIATION, bell, hash } from "../runtime/random";
import { PhantomSetting } from "./contract";

const OCTAVES = 3;
const CELL_VOXELS: StaticArray<f64> = [4.7, 11.3, 53];
const AMPLITUDES: StaticArray<f32> = [1, 0.35, 0.15];
/** Trabeculae are longer along z, the direction of load. */
const ELONGATION = 1.5;
const BONE_LEVEL: f32 = 0.09;
const EDGE_SHARPNESS: f32 = 14;
const AIR: f32 = 25;
const MARROW: f32 = 50;
const BONE: f32 = 200;
const RADIUS = 0.46;
const CORTEX_VOXELS: f32 = 4;
const SLAB_BYTES = 1 << 23;
/** For one voxel and octave: four spline weights, then the first lattice index. */
const TAP_BYTES: usize = 32;

class Axis {
  readonly size: i32;
  readonly taps: usize;
  /** Each voxel's material position, from the centre. */
  readonly positions: StaticArray<f32>;

  constructor(axis: i32) {
    const size = <i32>setting(PhantomSetting.Size + axis);
    const taps = allocate<u8>(<i64>size * OCTAVES * TAP_BYTES);
    const positions = new StaticArray<f32>(size);
    for (let i = 0; i < size; i++) {
      const position =
        (i - 0.5 * (size - 1) - setting(PhantomSetting.Shift + axis)) / (1 + setting(PhantomSetting.Strain + axis));
      positions[i] = <f32>position;
      for (let octave = 0; octave < OCTAVES; octave++) {
        const place = position / (CELL_VOXELS[octave] * (axis === 2 ? ELONGATION : 1));
        const t = <f32>(place - floor(place));
        const s: f32 = 1 - t;
        const bulge: f32 = 3 + 3 * s * t;
        const tap = taps + (i * OCTAVES + octave) * TAP_BYTES;
        v128.store(tap, f32x4.div(f32x4(s * s * s, 1 + s * bulge, 1 + t * bulge, t * t * t), f32x4.splat(6)));
        store<i32>(tap, <i32>floor(place), 16);
      }
    }
    this.size = size;
    this.taps = taps;
    this.positions = positions;
  }

  tap(voxel: i32, octave: i32): usize {
    return this.taps + (voxel * OCTAVES + octave) * TAP_BYTES;
  }
}

class Phantom {
  readonly x: Axis = new Axis(0);
  readonly y: Axis = new Axis(1);
  readonly z: Axis = new Axis(2);
  readonly seed: u32 = hash(<u32>setting(PhantomSetting.NoiseSeed));
  readonly noise: f32 = <f32>setting(PhantomSetting.Noise);
  slab: usize = 0;
  firstPlane: i32 = 0;
  /** For each thread: the function along a row, then one octave's lattice along it. */
  rows: usize = 0;

  get rowBytes(): usize {
    return (<usize>(this.x.size + 16)) << 2;
  }

  static drawRow(phantom: Phantom, task: i32, thread: i32): void {
    const y = task % phantom.y.size;
    const z = phantom.firstPlane + task / phantom.y.size;
    const values = phantom.rows + 2 * thread * phantom.rowBytes;
    memory.fill(values, 0, phantom.rowBytes);
    for (let octave = 0; octave < OCTAVES; octave++) phantom.addOctave(octave, y, z, values, values + phantom.rowBytes);
    phantom.scan(y, z, values, phantom.slab + <usize>task * phantom.x.size);
  }

  private addOctave(octave: i32, y: i32, z: i32, values: usize, lattice: usize): void {
    const first = load<i32>(this.x.tap(0, octave), 16);
    const count = load<i32>(this.x.tap(this.x.size - 1, octave), 16) + 4 - first;
    const tapY = this.y.tap(y, octave);
    const tapZ = this.z.tap(z, octave);
    memory.fill(lattice, 0, count << 2);
    for (let line = 0; line < 16; line++) {
      const key = hash(hash(hash(octave) + load<i32>(tapY, 16) + (line & 3)) + load<i32>(tapZ, 16) + (line >> 2));
      const weight =
        (AMPLITUDES[octave] * load<f32>(tapY + ((line & 3) << 2)) * load<f32>(tapZ + (line & 12))) / 2147483648;
      for (let i = 0; i < count; i++) {
        const bits = <i32>hash(key + first + i);
        store<f32>(lattice + (i << 2), load<f32>(lattice + (i << 2)) + weight * <f32>bits);
      }
    }
    for (let x = 0; x < this.x.size; x++) {
      const tap = this.x.tap(x, octave);
      const value = sumLanes(f32x4.mul(v128.load(tap), v128.load(lattice + ((load<i32>(tap, 16) - first) << 2))));
      store<f32>(values + (x << 2), load<f32>(values + (x << 2)) + value);
    }
  }

  private scan(y: i32, z: i32, values: usize, to: usize): void {
    const radius = <f32>(RADIUS * min(this.x.size, this.y.size));
    const across = this.y.positions[y] * this.y.positions[y];
    const key = hash(hash(this.seed + z) + y);
    for (let x = 0; x < this.x.size; x++) {
      const value = load<f32>(values + (x << 2));
      const depth = radius - sqrt(across + this.x.positions[x] * this.x.positions[x]) + 3 * value;
      const bone = ramp(EDGE_SHARPNESS * (value - BONE_LEVEL) + 12 * ramp(CORTEX_VOXELS - depth));
      const grey = AIR + ramp(depth) * (MARROW - AIR + bone * (BONE - MARROW));
      const noisy = grey + (this.noise * <f32>bell(key + x)) / <f32>BELL_DEVIATION;
      store<u8>(to + x, min(max(<i32>(noisy + 0.5), 0), 255));
    }
  }
}

/** A smooth step from 0 to 1. */
function ramp(value: f32): f32 {
  return 0.5 + (0.5 * value) / sqrt<f32>(1 + value * value);
}

export function runPhantom(): void {
  const phantom = new Phantom();
  const planeBytes = phantom.x.size * phantom.y.size;
  const planes = max(SLAB_BYTES / planeBytes, 1);
  phantom.slab = allocate<u8>(<i64>planes * planeBytes);
  phantom.rows = allocate<u8>(<i64>threadCount() * 2 * phantom.rowBytes);
  for (; phantom.firstPlane < phantom.z.size; phantom.firstPlane += planes) {
    const count = min(planes, phantom.z.size - phantom.firstPlane);
    parallelFor(count * phantom.y.size, phantom, Phantom.drawRow);
    write(0, phantom.slab, <usize>count * planeBytes);
    progress(<f64>(phantom.firstPlane + count) / phantom.z.size);
  }
}
