// warped(x) = moving(x + u(x)) at each working voxel, with u and the image trilinear, straight from the coarse field.
// The weight of a voxel fades from 1 to 0 over the moving image's outermost voxel.
import { Field } from "../field/field";
import { Locator, locatedRowBytes } from "../field/locator";
import { Affine } from "../image/affine";
import { Grid } from "../image/grid";
import { Image } from "../image/image";
import { clampLanes, lerp, storeFirst } from "../image/lanes";
import { allocate } from "../runtime/arena";
import { parallelFor, threadCount } from "../runtime/pool";

/** An axis shorter than this can't spare its end voxels, so the fade lies beyond them. */
const SHORT_AXIS = 8;

export class PullBack {
  readonly warped: Image;
  readonly weights: Image;
  readonly toField: Affine;
  readonly locator: Locator;
  readonly scratchBytes: usize;
  readonly scratch: usize;

  constructor(
    grid: Grid,
    readonly moving: Image,
    readonly field: Field,
  ) {
    const scratchBytes = (<usize>(field.nx + 2) * 16 + 2 * locatedRowBytes(grid.nx) + 127) & ~63;
    this.warped = new Image(grid);
    this.weights = new Image(grid);
    this.toField = grid.indicesIn(field.grid);
    this.locator = new Locator(grid.indicesIn(moving.grid), moving.grid.toIndex);
    this.scratchBytes = scratchBytes;
    this.scratch = allocate<u8>(<i64>scratchBytes * threadCount());
  }

  update(): void {
    parallelFor(this.warped.ny * this.warped.nz, this, pullRow);
  }
}

function fade(index: v128, size: i32): v128 {
  const one = f32x4.splat(1);
  const inward = f32x4.pmin(index, f32x4.sub(f32x4.splat(<f32>(size - 1)), index));
  return clampLanes(size < SHORT_AXIS ? f32x4.add(inward, one) : inward, f32x4.splat(0), one);
}

/** The field along one row of working voxels, packed at `vectors`. `columns` is room for it at the segments' x. */
function interpolateRow(job: PullBack, y: i32, z: i32, columns: usize, vectors: usize): void {
  const field = job.field;
  const start = job.toField.point(0, y, z);
  for (let i = 0; i <= field.nx; i++) {
    v128.store(columns + i * 16, field.sampleVector(f32x4.replace_lane(start, 0, <f32>i)));
  }
  const first = f32x4.extract_lane(start, 0);
  const step = <f32>job.toField.xx;
  for (let x = 0, nx = job.warped.nx; x < nx; x++) {
    const place = first + step * <f32>x;
    const left = <i32>place;
    const at = columns + left * 16;
    const share: f32 = place > 0 ? place - <f32>left : 0;
    v128.store(vectors + x * 12, lerp(v128.load(at), v128.load(at, 16), f32x4.splat(share)));
  }
}

function pullRow(job: PullBack, row: i32, thread: i32): void {
  const moving = job.moving;
  const nx = job.warped.nx;
  const y = row % job.warped.ny;
  const z = row / job.warped.ny;
  const located = job.scratch + thread * job.scratchBytes;
  const vectors = located + locatedRowBytes(nx);
  interpolateRow(job, y, z, vectors + locatedRowBytes(nx) + 16, vectors);
  job.locator.locateRow(y, z, nx, vectors, located);
  for (let x = 0, at = located; x < nx; x += 4, at += 48) {
    const xs = v128.load(at);
    const ys = v128.load(at, 16);
    const zs = v128.load(at, 32);
    const weight = f32x4.mul(f32x4.mul(fade(xs, moving.nx), fade(ys, moving.ny)), fade(zs, moving.nz));
    storeFirst(job.warped.address(x, y, z), moving.sample4(xs, ys, zs), nx - x);
    storeFirst(job.weights.address(x, y, z), weight, nx - x);
  }
}
