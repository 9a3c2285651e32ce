import { Affine } from "./affine";
import { Box } from "./box";
import { Source } from "./source";

/** Where voxels lie: a size, and the map between continuous indices and LPS millimetres. Never changed once made. */
export class Grid {
  readonly toIndex: Affine;

  constructor(
    readonly nx: i32,
    readonly ny: i32,
    readonly nz: i32,
    readonly toWorld: Affine,
  ) {
    this.toIndex = toWorld.inverse();
  }

  static of(source: Source): Grid {
    const toWorld = new Affine();
    for (let row = 0; row < 3; row++) {
      for (let axis = 0; axis < 3; axis++) {
        toWorld.set(row, axis, source.direction[3 * row + axis] * source.spacing[axis]);
      }
      toWorld.set(row, 3, source.origin[row]);
    }
    return new Grid(source.bounds.nx, source.bounds.ny, source.bounds.nz, toWorld);
  }

  get voxels(): i64 {
    return <i64>this.nx * <i64>this.ny * <i64>this.nz;
  }

  /** How many axes have more than one voxel; at least 1. */
  get dimensions(): i32 {
    return max(i32(this.nx > 1) + i32(this.ny > 1) + i32(this.nz > 1), 1);
  }

  size(axis: i32): i32 {
    return axis === 0 ? this.nx : axis === 1 ? this.ny : this.nz;
  }

  /** Millimetres. */
  spacing(axis: i32): f64 {
    return this.toWorld.columnLength(axis);
  }

  bounds(): Box {
    return new Box(0, 0, 0, this.nx, this.ny, this.nz);
  }

  /** The map from this grid's indices to `other`'s. Entries that are whole numbers but for rounding are made so. */
  indicesIn(other: Grid): Affine {
    const map = other.toIndex.after(this.toWorld);
    for (let entry = 0; entry < 12; entry++) {
      const value = map.at(entry >> 2, entry & 3);
      if (abs(value - nearest(value)) < 1e-10) map.set(entry >> 2, entry & 3, nearest(value));
    }
    return map;
  }

  /** True if both have the same size, and their voxels lie within a thousandth of a voxel of each other. */
  matches(other: Grid): bool {
    if (this.nx !== other.nx || this.ny !== other.ny || this.nz !== other.nz) return false;
    const map = this.indicesIn(other);
    for (let row = 0; row < 3; row++) {
      let drift = abs(map.at(row, 3));
      for (let axis = 0; axis < 3; axis++) drift += abs(map.at(row, axis) - (row === axis ? 1 : 0)) * this.size(axis);
      if (!(drift < 1e-3)) return false;
    }
    return true;
  }

  /** The voxels of `box`, which may reach beyond this grid. */
  cropped(box: Box): Grid {
    return new Grid(box.nx, box.ny, box.nz, this.toWorld.after(Affine.scaling(1, 1, 1, box.x, box.y, box.z)));
  }

  /** The same field of view, edge to edge, cut into nx x ny x nz voxels. */
  resized(nx: i32, ny: i32, nz: i32): Grid {
    const sx = <f64>this.nx / nx;
    const sy = <f64>this.ny / ny;
    const sz = <f64>this.nz / nz;
    const step = Affine.scaling(sx, sy, sz, (sx - 1) / 2, (sy - 1) / 2, (sz - 1) / 2);
    return new Grid(nx, ny, nz, this.toWorld.after(step));
  }

  /** Lanes (nx - 1, ny - 1, nz - 1, 0). */
  @inline lastIndex(): v128 {
    return f32x4.convert_i32x4_s(i32x4(this.nx - 1, this.ny - 1, this.nz - 1, 0));
  }

  /** Whether a continuous index, as lanes (x, y, z), is in [-0.5, n - 0.5) on every axis. */
  @inline contains(index: v128): bool {
    const half = f32x4.splat(0.5);
    const inside = v128.and(f32x4.ge(index, f32x4.neg(half)), f32x4.lt(index, f32x4.add(this.lastIndex(), half)));
    return (i32x4.bitmask(inside) & 7) === 7;
  }

  /** As `contains`, for four points: a mask of the lanes that are inside. */
  @inline contains4(x: v128, y: v128, z: v128): v128 {
    return v128.and(v128.and(within(x, this.nx), within(y, this.ny)), within(z, this.nz));
  }
}

function within(index: v128, size: i32): v128 {
  return v128.and(f32x4.ge(index, f32x4.splat(-0.5)), f32x4.lt(index, f32x4.splat(<f32>size - 0.5)));
}
