// The solvers' memory layout. An array has one f32 a voxel, x fastest, with rows padded to whole vectors. A field is
// three arrays in a row, and holds displacements in voxels along the index axes: det(I + Dv) is then the Jacobian in
// world space whatever the spacing and direction, which enter only through `metric`.
import { Field } from "../../field/field";
import { Box } from "../../image/box";
import { Border, insideIndex } from "../../image/gaussian";
import { Grid } from "../../image/grid";
import { addProduct, storeVector, transformVector } from "../../image/lanes";
import { finestSpacing } from "../../image/pyramid";
import { allocate } from "../../runtime/arena";
import { parallelFor } from "../../runtime/pool";

/** Stencils along x load a little before the first row and after the last. */
const GUARD = 64;

export function clampIndex(index: i32, size: i32): i32 {
  return min(max(index, 0), size - 1);
}

/** An index reflected about the end samples of an axis. */
export function mirrorIndex(index: i32, size: i32): i32 {
  return <u32>index < <u32>size ? index : size === 1 ? 0 : insideIndex(index, size, Border.Mirror);
}

export class Block {
  readonly nx: i32;
  readonly ny: i32;
  readonly nz: i32;
  readonly rowBytes: usize;
  readonly planeBytes: usize;
  /** From one component of a field to the next. */
  readonly bytes: usize;
  private readonly weights: StaticArray<f32> = new StaticArray<f32>(3);

  /** `box` holds the whole of `grid` and any padding, in the grid's indices. */
  constructor(
    readonly grid: Grid,
    readonly box: Box,
  ) {
    const rowBytes = <usize>((box.nx + 3) & ~3) * 4;
    this.nx = box.nx;
    this.ny = box.ny;
    this.nz = box.nz;
    this.rowBytes = rowBytes;
    this.planeBytes = rowBytes * box.ny;
    this.bytes = rowBytes * box.ny * box.nz + 2 * GUARD;
    for (let axis = 0; axis < 3; axis++) {
      const ratio = finestSpacing(grid) / grid.spacing(axis);
      this.weights[axis] = <f32>(ratio * ratio);
    }
  }

  /** The most that `count` arrays take. */
  static bytesFor(box: Box, count: i32): f64 {
    return (4.0 * (box.nx + 3) * box.ny * box.nz + 4 * GUARD) * count;
  }

  /** `count` zeroed arrays in a row. */
  arrays(count: i32): usize {
    return allocate<u8>(<i64>this.bytes * count) + GUARD;
  }

  clear(arrays: usize, count: i32): void {
    memory.fill(arrays - GUARD, 0, this.bytes * count);
  }

  @inline offset(y: i32, z: i32): usize {
    return <usize>z * this.planeBytes + <usize>y * this.rowBytes;
  }

  stride(axis: i32): usize {
    return axis === 0 ? 4 : axis === 1 ? this.rowBytes : this.planeBytes;
  }

  /** (finest spacing / this axis's spacing)^2: it turns a derivative into the step that is shortest in millimetres. */
  metric(axis: i32): f32 {
    return this.weights[axis];
  }

  /** Sets `v` from a field on the grid, whose border vectors continue into the padding. */
  unpack(field: Field, v: usize): void {
    parallelFor(this.nz, new Transfer(this, field, v), unpackPlane);
  }

  pack(v: usize, field: Field): void {
    parallelFor(field.nz, new Transfer(this, field, v), packPlane);
  }
}

class Transfer {
  constructor(
    readonly block: Block,
    readonly field: Field,
    readonly v: usize,
  ) {}
}

function unpackPlane(job: Transfer, z: i32, _thread: i32): void {
  const block = job.block;
  const field = job.field;
  const box = block.box;
  const perX = block.grid.toIndex.column(0);
  const perY = block.grid.toIndex.column(1);
  const perZ = block.grid.toIndex.column(2);
  const next = block.bytes;
  for (let y = 0; y < block.ny; y++) {
    const from = field.row(clampIndex(y + box.y, field.ny), clampIndex(z + box.z, field.nz));
    for (let x = 0, to = job.v + block.offset(y, z); x < block.nx; x++, to += 4) {
      const voxels = transformVector(perX, perY, perZ, v128.load(from + 12 * clampIndex(x + box.x, field.nx)));
      v128.store32_lane(to, voxels, 0);
      v128.store32_lane(to + next, voxels, 1);
      v128.store32_lane(to + 2 * next, voxels, 2);
    }
  }
}

function packPlane(job: Transfer, z: i32, _thread: i32): void {
  const block = job.block;
  const field = job.field;
  const box = block.box;
  const alongX = block.grid.toWorld.column(0);
  const alongY = block.grid.toWorld.column(1);
  const alongZ = block.grid.toWorld.column(2);
  const next = block.bytes;
  for (let y = 0; y < field.ny; y++) {
    let from = job.v + block.offset(y - box.y, z - box.z) - 4 * box.x;
    for (let to = field.row(y, z), end = to + field.rowBytes; to < end; to += 12, from += 4) {
      const flat = addProduct(f32x4.mul(alongX, v128.load32_splat(from)), alongY, v128.load32_splat(from + next));
      storeVector(to, addProduct(flat, alongZ, v128.load32_splat(from + 2 * next)));
    }
  }
}
