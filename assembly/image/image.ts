import { allocate, mark, release, reserve } from "../runtime/arena";
import { ScalarType } from "../runtime/contract";
import { write } from "../runtime/job";
import { Box } from "./box";
import { Grid } from "./grid";
import { clampLanes, lerp, toIntegers } from "./lanes";
import { toFloats } from "./scalars";
import { Source } from "./source";
import { Trilinear } from "./trilinear";

/** Volumes cross the boundary in pieces of about this size, between which the host can cancel. */
const PIECE_BYTES = 1 << 22;

/** Reads a box of any type as rescaled f32, packed: components, then x, y, z. Borrows up to 4 MB, or a plane. */
export function readFloats(source: Source, box: Box, to: usize, frame: i32 = 0): void {
  if (box.empty) return;
  const marked = mark();
  const planeValues = <usize>box.nx * <usize>box.ny * <usize>source.components;
  const planeBytes = <i64>box.nx * <i64>box.ny * <i64>source.voxelBytes;
  const planes = <i32>min<i64>(max<i64>(PIECE_BYTES / planeBytes, 1), box.nz);
  const converts = source.type !== ScalarType.Float32;
  const stored = converts ? reserve<u8>(planeBytes * planes) : 0;
  const piece = new Box();
  for (let z = 0; z < box.nz; z += planes) {
    piece.set(box.x, box.y, box.z + z, box.nx, box.ny, min(planes, box.nz - z));
    const first = to + <usize>z * planeValues * 4;
    const count = <usize>piece.nz * planeValues;
    source.read(piece, converts ? stored : first, frame);
    if (converts) toFloats(source.type, stored, first, count);
    if (source.slope !== 1 || source.intercept !== 0) rescale(first, count, source.slope, source.intercept);
  }
  release(marked);
}

/** In place, on f32. */
export function rescale(values: usize, count: usize, slope: f64, intercept: f64): void {
  const end = values + count * 4;
  const slopes = f64x2.splat(slope);
  const intercepts = f64x2.splat(intercept);
  for (; values + 8 <= end; values += 8) {
    const pair = f64x2.add(f64x2.mul(f64x2.promote_low_f32x4(v128.load64_zero(values)), slopes), intercepts);
    v128.store64_lane(values, f32x4.demote_f64x2_zero(pair), 0);
  }
  if (values < end) store<f32>(values, <f32>(<f64>load<f32>(values) * slope + intercept));
}

/** A volume of f32 that is resident in the arena, packed: components fastest, then x, y, z. */
export class Image {
  readonly nx: i32;
  readonly ny: i32;
  readonly nz: i32;
  readonly rowBytes: usize;
  readonly planeBytes: usize;
  readonly data: usize;

  /** Zeroed, unless `data` gives memory to view. */
  constructor(
    readonly grid: Grid,
    readonly components: i32 = 1,
    data: usize = 0,
  ) {
    this.nx = grid.nx;
    this.ny = grid.ny;
    this.nz = grid.nz;
    this.rowBytes = <usize>grid.nx * <usize>components * 4;
    this.planeBytes = <usize>grid.nx * <usize>components * 4 * <usize>grid.ny;
    this.data = data !== 0 ? data : allocate<f32>(grid.voxels * components);
  }

  /** One whole frame, rescaled. */
  static load(source: Source, frame: i32 = 0): Image {
    const image = new Image(Grid.of(source), source.components);
    readFloats(source, source.bounds, image.data, frame);
    return image;
  }

  get bytes(): usize {
    return this.planeBytes * <usize>this.nz;
  }

  @inline row(y: i32, z: i32): usize {
    return this.data + <usize>z * this.planeBytes + <usize>y * this.rowBytes;
  }

  @inline address(x: i32, y: i32, z: i32): usize {
    return this.row(y, z) + <usize>(x * this.components) * 4;
  }

  /** `other` has the same size and components. */
  copyFrom(other: Image): void {
    memory.copy(this.data, other.data, this.bytes);
  }

  /** Appends the voxels to one of the job's outputs, as float32. */
  write(output: i32): void {
    const bytes = this.bytes;
    for (let at: usize = 0; at < bytes; at += PIECE_BYTES) write(output, this.data + at, min(PIECE_BYTES, bytes - at));
  }

  /** Trilinear samples of a scalar image at four continuous indices. Border voxels are repeated outwards. */
  @inline sample4(x: v128, y: v128, z: v128): v128 {
    const zero = f32x4.splat(0);
    const cx = clampLanes(x, zero, f32x4.splat(<f32>(this.nx - 1)));
    const cy = clampLanes(y, zero, f32x4.splat(<f32>(this.ny - 1)));
    const cz = clampLanes(z, zero, f32x4.splat(<f32>(this.nz - 1)));
    const fx = f32x4.floor(cx);
    const fy = f32x4.pmin(f32x4.floor(cy), f32x4.splat(<f32>max(this.ny - 2, 0)));
    const fz = f32x4.pmin(f32x4.floor(cz), f32x4.splat(<f32>max(this.nz - 2, 0)));
    const offsets = i32x4.add(
      i32x4.add(i32x4.shl(toIntegers(fx), 2), i32x4.splat(<i32>this.data)),
      i32x4.add(
        i32x4.mul(toIntegers(fy), i32x4.splat(<i32>this.rowBytes)),
        i32x4.mul(toIntegers(fz), i32x4.splat(<i32>this.planeBytes)),
      ),
    );
    const row: usize = this.ny > 1 ? this.rowBytes : 0;
    const plane: usize = this.nz > 1 ? this.planeBytes : 0;
    return Trilinear.blend4(offsets, row, plane, f32x4.sub(cx, fx), f32x4.sub(cy, fy), f32x4.sub(cz, fz));
  }

  /**
   * The trilinear sample at one continuous index, given as lanes (x, y, z). Lane k of the result is component k;
   * lanes past the last component hold anything. Border voxels are repeated outwards.
   */
  @inline sampleVector(index: v128): v128 {
    const clamped = clampLanes(index, f32x4.splat(0), this.grid.lastIndex());
    const floor = f32x4.floor(clamped);
    const t = f32x4.sub(clamped, floor);
    const cell = toIntegers(floor);
    const first = this.address(i32x4.extract_lane(cell, 0), i32x4.extract_lane(cell, 1), i32x4.extract_lane(cell, 2));
    // A neighbour with no weight is not read: it may lie past the border.
    const strides = i32x4(this.components * 4, <i32>this.rowBytes, <i32>this.planeBytes, 0);
    const steps = v128.and(strides, f32x4.gt(t, f32x4.splat(0)));
    const dx = <usize>i32x4.extract_lane(steps, 0);
    const second = first + <usize>i32x4.extract_lane(steps, 1);
    const dz = <usize>i32x4.extract_lane(steps, 2);
    const tx = v128.shuffle<f32>(t, t, 0, 0, 0, 0);
    const ty = v128.shuffle<f32>(t, t, 1, 1, 1, 1);
    const near = lerp(lerpAlong(first, dx, tx), lerpAlong(second, dx, tx), ty);
    const far = lerp(lerpAlong(first + dz, dx, tx), lerpAlong(second + dz, dx, tx), ty);
    return lerp(near, far, v128.shuffle<f32>(t, t, 2, 2, 2, 2));
  }

  /** The first component at one continuous index. In a hot loop, prefer `sample4`. */
  sample(x: f32, y: f32, z: f32): f32 {
    return f32x4.extract_lane(this.sampleVector(f32x4(x, y, z, 0)), 0);
  }
}

function lerpAlong(address: usize, step: usize, t: v128): v128 {
  return lerp(v128.load(address), v128.load(address + step), t);
}
