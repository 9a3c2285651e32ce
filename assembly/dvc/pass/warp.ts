// Samples a patch of the moved scan at x + u(x) for each voxel of a padded tile, with the cubic B-spline:
//   W(x) = sum over 4 x 4 x 4 coefficients c[i, j, k] * B(tx - i) * B(ty - j) * B(tz - k).
// The weights are left 6 times too large on each axis; the patch is scaled by SPLINE_GAIN to match.
// Each voxel's weight fades to zero as its sample nears a face of the moved scan or of the patch.
import { Box } from "../../image/box";
import { allocate } from "../../runtime/arena";
import { Lattice } from "../lattice";
import { Level } from "../scan/levels";
import { add, addProduct, clampLanes, lerp, mul, splat, sub } from "../vectors";
import { PATCH_PLANE, PATCH_ROW, PLANE, ROW } from "./layout";
import { faceMargin, Tile } from "./tile";

export const SPLINE_GAIN: f32 = <f32>1 / 216;

/** For four voxels along x: their byte offsets into the patch, then four weights each for x, y and z. */
const GROUP_BYTES: usize = 13 * 16;
const X_WEIGHTS: usize = 16;
const Y_WEIGHTS: usize = 80;
const Z_WEIGHTS: usize = 144;

export class Warper {
  /** Displacements along the two lines of nodes around the present row: a row each of x, y and z. */
  private below: usize = allocate<u8>(3 * ROW);
  private above: usize = allocate<u8>(3 * ROW);
  /** For each voxel of a row: its element (i32), then its place in that element (f32). */
  private readonly columns: usize = allocate<u8>(2 * ROW);
  private readonly groups: usize = allocate<u8>((ROW / 16) * GROUP_BYTES);
  /** For each axis, in patch voxels: where the weight reaches zero below and above, and the last first tap. */
  private readonly limits: usize = allocate<v128>(9);

  warp(tile: Tile, lattice: Lattice, level: Level, moved: Box, patch: usize, to: usize, weights: usize): void {
    const box = tile.padded;
    this.prepare(tile, lattice, level, moved);
    const perVoxel = f32x4(
      <f32>1 / <f32>level.factor[0],
      <f32>1 / <f32>level.factor[1],
      <f32>1 / <f32>level.factor[2],
      0,
    );
    const bytes = (<usize>box.nx) << 2;
    for (let z = 0; z < box.nz; z++) {
      const cz = lattice.coordinate(2, level.toFull(2, box.z + z));
      const ez = lattice.element(2, cz);
      let current = -2;
      for (let y = 0; y < box.ny; y++) {
        const cy = lattice.coordinate(1, level.toFull(1, box.y + y));
        const ey = lattice.element(1, cy);
        if (ey !== current) {
          const spare = this.below;
          this.below = this.above;
          this.above = spare;
          if (ey !== current + 1) this.line(lattice, ey, ez, <f32>(cz - ez), perVoxel, bytes, this.below);
          this.line(lattice, ey + 1, ez, <f32>(cz - ez), perVoxel, bytes, this.above);
          current = ey;
        }
        const at = z * PLANE + y * ROW;
        const from = tile.patch;
        this.locateRow(box.x - from.x, box.y + y - from.y, box.z + z - from.z, <f32>(cy - ey), bytes, weights + at);
        sampleRow(patch, this.groups, to + at, bytes);
      }
    }
  }

  private prepare(tile: Tile, lattice: Lattice, level: Level, moved: Box): void {
    for (let x = 0; x < tile.padded.nx; x++) {
      const coordinate = lattice.coordinate(0, level.toFull(0, tile.padded.x + x));
      const element = lattice.element(0, coordinate);
      store<i32>(this.columns + (x << 2), element);
      store<f32>(this.columns + (x << 2), <f32>(coordinate - element), ROW);
    }
    for (let axis = 0; axis < 3; axis++) {
      const start = tile.patch.start(axis);
      const size = tile.patch.size(axis);
      const margin = faceMargin(moved.size(axis));
      const limits = this.limits + axis * 48;
      v128.store(limits, splat(max<f32>(<f32>(margin - start) - 0.5, 1)));
      v128.store(limits, splat(min<f32>(<f32>(moved.size(axis) - margin - start) - 0.5, <f32>(size - 2))), 16);
      v128.store(limits, splat(<f32>(size - 4)), 32);
    }
  }

  /** The displacement, in this level's voxels, along node line y between node planes z and z + 1. */
  private line(lattice: Lattice, y: i32, z: i32, t: f32, perVoxel: v128, bytes: usize, to: usize): void {
    const near = lattice.address(0, y, z);
    const far = lattice.address(0, y, z + 1);
    let current = -1;
    let left = splat(0);
    let right = left;
    for (let at: usize = 0; at < bytes; at += 4) {
      const element = load<i32>(this.columns + at);
      if (element !== current) {
        const node = (<usize>element) << 4;
        left = mul(perVoxel, lerp(v128.load(near + node), v128.load(far + node), splat(t)));
        right = mul(perVoxel, lerp(v128.load(near + node, 16), v128.load(far + node, 16), splat(t)));
        current = element;
      }
      const u = lerp(left, right, v128.load32_splat(this.columns + at, ROW));
      v128.store32_lane(to + at, u, 0);
      v128.store32_lane(to + at, u, 1, ROW);
      v128.store32_lane(to + at, u, 2, 2 * ROW);
    }
  }

  /** Fills `groups` for a row that starts, undisplaced, at (x, y, z) of the patch. */
  private locateRow(x: i32, y: i32, z: i32, between: f32, bytes: usize, weights: usize): void {
    const t = splat(between);
    const py = splat(<f32>y);
    const pz = splat(<f32>z);
    const limits = this.limits;
    const below = this.below;
    const above = this.above;
    let px = add(splat(<f32>x), f32x4(0, 1, 2, 3));
    let group = this.groups;
    for (let at: usize = 0; at < bytes; at += 16) {
      const ux = lerp(v128.load(below + at), v128.load(above + at), t);
      let offset = mul(splat(4), inline.always(firstTap(px, ux, limits, group + X_WEIGHTS)));
      let room = clearance(add(px, ux), limits);
      const uy = lerp(v128.load(below + at, ROW), v128.load(above + at, ROW), t);
      offset = addProduct(
        offset,
        splat(<f32>PATCH_ROW),
        inline.always(firstTap(py, uy, limits + 48, group + Y_WEIGHTS)),
      );
      room = f32x4.pmin(room, clearance(add(py, uy), limits + 48));
      const uz = lerp(v128.load(below + at, 2 * ROW), v128.load(above + at, 2 * ROW), t);
      offset = addProduct(
        offset,
        splat(<f32>PATCH_PLANE),
        inline.always(firstTap(pz, uz, limits + 96, group + Z_WEIGHTS)),
      );
      room = f32x4.pmin(room, clearance(add(pz, uz), limits + 96));
      // Offsets are whole numbers below 2^23, so adding 2^23 leaves them in the low bits.
      v128.store(group, v128.and(add(offset, splat(8388608)), i32x4.splat(0x7fffff)));
      v128.store(weights + at, mul(v128.load(weights + at), clampLanes(room, splat(0), splat(1))));
      px = add(px, splat(4));
      group += GROUP_BYTES;
    }
  }
}

function clearance(position: v128, limits: usize): v128 {
  return f32x4.pmin(sub(position, v128.load(limits)), sub(v128.load(limits, 16), position));
}

/** Stores one axis's four spline weights, and returns the index of its first tap, kept within the patch. */
function firstTap(position: v128, displacement: v128, limits: usize, weights: usize): v128 {
  const whole = f32x4.floor(displacement);
  const t = sub(displacement, whole);
  const one = splat(1);
  const s = sub(one, t);
  const ts = mul(t, s);
  const three = splat(3);
  const bulge = addProduct(three, three, ts);
  v128.store(weights, mul(s, mul(s, s)));
  v128.store(weights, addProduct(one, s, bulge), 16);
  v128.store(weights, addProduct(one, t, bulge), 32);
  v128.store(weights, mul(t, mul(t, t)), 48);
  return f32x4.pmin(v128.load(limits, 32), f32x4.pmax(splat(0), add(whole, sub(position, one))));
}

function alongY(first: usize, w0: v128, w1: v128, w2: v128, w3: v128): v128 {
  const low = addProduct(mul(w0, v128.load(first)), w1, v128.load(first, PATCH_ROW));
  return add(low, addProduct(mul(w2, v128.load(first, 2 * PATCH_ROW)), w3, v128.load(first, 3 * PATCH_ROW)));
}

/** One voxel's four x taps, each summed over y and z. `slot` is the voxel's lane in its group. */
function xTaps(patch: usize, slot: usize): v128 {
  const first = patch + load<u32>(slot);
  const w0 = v128.load32_splat(slot, Y_WEIGHTS);
  const w1 = v128.load32_splat(slot, Y_WEIGHTS + 16);
  const w2 = v128.load32_splat(slot, Y_WEIGHTS + 32);
  const w3 = v128.load32_splat(slot, Y_WEIGHTS + 48);
  let sum = mul(v128.load32_splat(slot, Z_WEIGHTS), alongY(first, w0, w1, w2, w3));
  sum = addProduct(sum, v128.load32_splat(slot, Z_WEIGHTS + 16), alongY(first + PATCH_PLANE, w0, w1, w2, w3));
  sum = addProduct(sum, v128.load32_splat(slot, Z_WEIGHTS + 32), alongY(first + 2 * PATCH_PLANE, w0, w1, w2, w3));
  return addProduct(sum, v128.load32_splat(slot, Z_WEIGHTS + 48), alongY(first + 3 * PATCH_PLANE, w0, w1, w2, w3));
}

function sampleRow(patch: usize, groups: usize, to: usize, bytes: usize): void {
  for (let group = groups, end = to + bytes; to < end; to += 16, group += GROUP_BYTES) {
    // The three early stores are overwritten. They keep the compiler from loading all 64 rows first and spilling them.
    const a = inline.always(xTaps(patch, group));
    v128.store(to, a);
    const b = inline.always(xTaps(patch, group + 4));
    v128.store(to, b);
    const c = inline.always(xTaps(patch, group + 8));
    v128.store(to, c);
    const d = inline.always(xTaps(patch, group + 12));
    const abLow = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
    const abHigh = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
    const cdLow = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
    const cdHigh = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
    let sum = mul(v128.load(group, X_WEIGHTS), v128.shuffle<f64>(abLow, cdLow, 0, 2));
    sum = addProduct(sum, v128.load(group, X_WEIGHTS + 16), v128.shuffle<f64>(abLow, cdLow, 1, 3));
    sum = addProduct(sum, v128.load(group, X_WEIGHTS + 32), v128.shuffle<f64>(abHigh, cdHigh, 0, 2));
    v128.store(to, addProduct(sum, v128.load(group, X_WEIGHTS + 48), v128.shuffle<f64>(abHigh, cdHigh, 1, 3)));
  }
}
