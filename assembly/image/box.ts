/** A box of voxels: its first index and its size on each axis. */
export class Box {
  constructor(
    public x: i32 = 0,
    public y: i32 = 0,
    public z: i32 = 0,
    public nx: i32 = 0,
    public ny: i32 = 0,
    public nz: i32 = 0,
  ) {}

  get voxels(): i64 {
    return <i64>this.nx * <i64>this.ny * <i64>this.nz;
  }

  get empty(): bool {
    return this.nx <= 0 || this.ny <= 0 || this.nz <= 0;
  }

  start(axis: i32): i32 {
    return axis === 0 ? this.x : axis === 1 ? this.y : this.z;
  }

  size(axis: i32): i32 {
    return axis === 0 ? this.nx : axis === 1 ? this.ny : this.nz;
  }

  setAxis(axis: i32, start: i32, size: i32): Box {
    if (axis === 0) return this.set(start, this.y, this.z, size, this.ny, this.nz);
    if (axis === 1) return this.set(this.x, start, this.z, this.nx, size, this.nz);
    return this.set(this.x, this.y, start, this.nx, this.ny, size);
  }

  set(x: i32, y: i32, z: i32, nx: i32, ny: i32, nz: i32): Box {
    this.x = x;
    this.y = y;
    this.z = z;
    this.nx = nx;
    this.ny = ny;
    this.nz = nz;
    return this;
  }

  copy(other: Box): Box {
    return this.set(other.x, other.y, other.z, other.nx, other.ny, other.nz);
  }

  /** Adds `margin` voxels on every side. */
  grow(margin: i32): Box {
    const both = 2 * margin;
    return this.set(this.x - margin, this.y - margin, this.z - margin, this.nx + both, this.ny + both, this.nz + both);
  }

  /** Becomes the part that is also in `other`. */
  clip(other: Box): Box {
    const x = max(this.x, other.x);
    const y = max(this.y, other.y);
    const z = max(this.z, other.z);
    const nx = min(this.x + this.nx, other.x + other.nx) - x;
    const ny = min(this.y + this.ny, other.y + other.ny) - y;
    const nz = min(this.z + this.nz, other.z + other.nz) - z;
    return this.set(x, y, z, max(nx, 0), max(ny, 0), max(nz, 0));
  }

  /** Becomes the smallest box that also holds `other`. */
  include(other: Box): Box {
    if (other.empty) return this;
    if (this.empty) return this.copy(other);
    const x = min(this.x, other.x);
    const y = min(this.y, other.y);
    const z = min(this.z, other.z);
    const nx = max(this.x + this.nx, other.x + other.nx) - x;
    const ny = max(this.y + this.ny, other.y + other.ny) - y;
    const nz = max(this.z + this.nz, other.z + other.nz) - z;
    return this.set(x, y, z, nx, ny, nz);
  }

  contains(other: Box): bool {
    if (other.empty) return true;
    if (other.x < this.x || other.y < this.y || other.z < this.z) return false;
    return (
      other.x + other.nx <= this.x + this.nx &&
      other.y + other.ny <= this.y + this.ny &&
      other.z + other.nz <= this.z + this.nz
    );
  }

  /** Where voxel (x, y, z) is in a packed array of this box, x fastest. */
  index(x: i32, y: i32, z: i32): usize {
    return (<usize>(z - this.z) * <usize>this.ny + <usize>(y - this.y)) * <usize>this.nx + <usize>(x - this.x);
  }
}
