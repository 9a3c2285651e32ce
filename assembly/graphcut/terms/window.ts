// The voxels of a correlation window, listed in two ways for the two ways of summing over it.
import { Affine } from "../../image/affine";
import { Image } from "../../image/image";
import { firstLanes } from "../../image/lanes";
import { allocate } from "../../runtime/arena";

/** A run of up to four voxels along x: a lane mask, then its byte offsets in the fixed and in the moving image. */
export const RUN_BYTES: usize = 32;
/** Four voxels, as vectors: their fixed index offsets x, y, z, their moving index offsets x, y, z, and a lane mask. */
export const GROUP_BYTES: usize = 112;

/**
 * The window keeps its shape in the moving image's own indices while no axis of it is turned or stretched by more than
 * this. Tissue under the window deforms by as much, and whole rows can then be interpolated with one set of weights.
 */
const ALIGNED_WITHIN = 0.1;

export class Window {
  /** The radius along each axis, as i32 lanes: 0 across a flat image. */
  readonly reach: v128;
  readonly runs: usize;
  readonly groups: usize;
  runsEnd: usize;
  groupsEnd: usize;
  count: i32 = 0;
  aligned: bool = true;

  /** `map` takes fixed indices to moving indices. */
  constructor(fixed: Image, moving: Image, map: Affine, radius: i32, cube: bool) {
    const rx = fixed.nx > 1 ? radius : 0;
    const ry = fixed.ny > 1 ? radius : 0;
    const rz = fixed.nz > 1 ? radius : 0;
    const most = (2 * rx + 4) * (2 * ry + 1) * (2 * rz + 1);
    const runs = allocate<u8>(most * RUN_BYTES);
    const groups = allocate<u8>((most / 4 + 1) * GROUP_BYTES);
    this.reach = i32x4(rx, ry, rz, 0);
    this.runs = this.runsEnd = runs;
    this.groups = this.groupsEnd = groups;
    for (let i = 0; i < 9; i++) {
      const stray = abs(map.at(i / 3, i % 3) - (i / 3 === i % 3 ? 1.0 : 0.0));
      if (fixed.grid.size(i % 3) > 1 && stray > ALIGNED_WITHIN) this.aligned = false;
    }
    for (let z = -rz; z <= rz; z++) {
      for (let y = -ry; y <= ry; y++) {
        const room = radius * radius - y * y - z * z;
        if (!cube && room < 0) continue;
        const half = cube ? rx : min(rx, <i32>sqrt(<f64>room));
        for (let x = -half; x <= half; x++) this.addVoxel(x, y, z, map);
        for (let x = -half; x <= half; x += 4, this.runsEnd += RUN_BYTES) {
          v128.store(this.runsEnd, firstLanes(half + 1 - x));
          store<usize>(this.runsEnd, fixed.address(x, y, z) - fixed.data, 16);
          store<usize>(this.runsEnd, moving.address(x, y, z) - moving.data, 20);
        }
      }
    }
  }

  private addVoxel(x: i32, y: i32, z: i32, map: Affine): void {
    if ((this.count & 3) === 0) this.groupsEnd += GROUP_BYTES;
    const lane = this.groupsEnd - GROUP_BYTES + ((this.count++ & 3) << 2);
    for (let axis = 0; axis < 3; axis++) {
      const own = <f32>(axis === 0 ? x : axis === 1 ? y : z);
      store<f32>(lane + 16 * axis, own);
      store<f32>(lane + 16 * axis, this.aligned ? own : <f32>(map.apply(axis, x, y, z) - map.at(axis, 3)), 48);
    }
    store<i32>(lane, -1, 96);
  }
}
