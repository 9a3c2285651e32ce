// Rows of trilinear cells, four at a time. About its centre a cell's map is
//   p(r, s, t) = r DX + s DY + t DZ + s t DYZ + r t DXZ + r s DXY + r s t DXYZ,  for r, s, t in [-1/2, 1/2],
// and with [a, b, c] the triple product its exact volume is
//   [DX, DY, DZ] + ([DX, DXY, DXZ] + [DXY, DY, DYZ] + [DXZ, DYZ, DZ]) / 12.
// Cell (x, y, z) has that voxel as its lowest corner. Along an axis of one voxel the field is constant.
import { addProduct, firstLanes, sumLanes } from "../../image/lanes";
import { Block } from "./block";
import {
  ADJOINT,
  accumulate,
  DX,
  DXY,
  DXYZ,
  DXZ,
  DY,
  DYZ,
  DZ,
  JACOBIAN,
  PULL,
  ROW,
  SPARE,
  VECTOR,
  Vectors,
} from "./rows";

export function cellCount(voxels: i32): i32 {
  return max(voxels - 1, 1);
}

function nextCorner(block: Block, axis: i32): usize {
  return block.box.size(axis) > 1 ? block.stride(axis) : 0;
}

function plus(a: usize, b: usize): v128 {
  return f32x4.add(v128.load(a), v128.load(b));
}

function minus(a: usize, b: usize): v128 {
  return f32x4.sub(v128.load(a), v128.load(b));
}

function times(factor: f32, v: v128): v128 {
  return f32x4.mul(f32x4.splat(factor), v);
}

/** Fills the rows DX to DXYZ for the cells at (y, z) of the field `v`. */
export function shapeCells(block: Block, v: usize, y: i32, z: i32, rows: usize): void {
  const dx = nextCorner(block, 0);
  const dy = nextCorner(block, 1);
  const dz = nextCorner(block, 2);
  for (let component = 0; component < 3; component++) {
    const alongX = f32x4.splat(<f32>(component === 0));
    const alongY = f32x4.splat(<f32>(component === 1));
    const alongZ = f32x4.splat(<f32>(component === 2));
    let p = v + component * block.bytes + block.offset(y, z);
    for (let to = rows + component * ROW, end = to + block.rowBytes; to < end; to += 16, p += 16) {
      const q = p + dz;
      const nearEdges = f32x4.add(minus(p + dy + dx, p + dy), minus(p + dx, p));
      const farEdges = f32x4.add(minus(q + dy + dx, q + dy), minus(q + dx, q));
      const nearTwist = f32x4.sub(minus(p + dy + dx, p + dy), minus(p + dx, p));
      const farTwist = f32x4.sub(minus(q + dy + dx, q + dy), minus(q + dx, q));
      const nearRise = f32x4.sub(plus(p + dy + dx, p + dy), plus(p + dx, p));
      const farRise = f32x4.sub(plus(q + dy + dx, q + dy), plus(q + dx, q));
      const depth = f32x4.add(
        f32x4.sub(plus(q + dx, q), plus(p + dx, p)),
        f32x4.sub(plus(q + dy + dx, q + dy), plus(p + dy + dx, p + dy)),
      );
      v128.store(to + DX, f32x4.add(alongX, times(0.25, f32x4.add(farEdges, nearEdges))));
      v128.store(to + DY, f32x4.add(alongY, times(0.25, f32x4.add(farRise, nearRise))));
      v128.store(to + DZ, f32x4.add(alongZ, times(0.25, depth)));
      v128.store(to + DYZ, times(0.5, f32x4.sub(farRise, nearRise)));
      v128.store(to + DXZ, times(0.5, f32x4.sub(farEdges, nearEdges)));
      v128.store(to + DXY, times(0.5, f32x4.add(farTwist, nearTwist)));
      v128.store(to + DXYZ, f32x4.sub(farTwist, nearTwist));
    }
  }
}

/** Fills the row JACOBIAN from the cells' shapes. */
export function cellVolumes(rows: usize, bytes: usize): void {
  for (let at = rows, end = rows + bytes; at < end; at += 16) {
    const two = f32x4.add(Vectors.triple(at + DX, at + DXY, at + DXZ), Vectors.triple(at + DXY, at + DY, at + DYZ));
    const warp = f32x4.add(two, Vectors.triple(at + DXZ, at + DYZ, at + DZ));
    v128.store(at + JACOBIAN, f32x4.add(Vectors.triple(at + DX, at + DY, at + DZ), times(1.0 / 12, warp)));
  }
}

/** Fills the adjoint rows with PULL times the derivatives of the volume. */
export function pullCellVolumes(rows: usize, bytes: usize): void {
  for (let at = rows, end = rows + bytes; at < end; at += 16) {
    const pull = v128.load(at + PULL);
    const twelfth = times(1.0 / 12, pull);
    const to = at + ADJOINT;
    Vectors.pullTriple(pull, at + DX, at + DY, at + DZ, ADJOINT);
    Vectors.addCross(to + DX, twelfth, at + DXY, at + DXZ);
    Vectors.addCross(to + DY, twelfth, at + DYZ, at + DXY);
    Vectors.addCross(to + DZ, twelfth, at + DXZ, at + DYZ);
    Vectors.setCross(to + DYZ, twelfth, at + DXY, at + DY);
    Vectors.addCross(to + DYZ, twelfth, at + DZ, at + DXZ);
    Vectors.setCross(to + DXZ, twelfth, at + DX, at + DXY);
    Vectors.addCross(to + DXZ, twelfth, at + DYZ, at + DZ);
    Vectors.setCross(to + DXY, twelfth, at + DXZ, at + DX);
    Vectors.addCross(to + DXY, twelfth, at + DY, at + DYZ);
    for (let row = to + DXYZ; row < to + DXYZ + VECTOR; row += ROW) v128.store(row, f32x4.splat(0));
  }
}

/** The transpose of `shapeCells`: adds the adjoint rows to the corners in the field `to`. */
export function spreadCells(block: Block, to: usize, y: i32, z: i32, rows: usize): void {
  const dx = nextCorner(block, 0);
  const dy = nextCorner(block, 1);
  const dz = nextCorner(block, 2);
  const one = f32x4.splat(1);
  for (let component = 0; component < 3; component++) {
    let p = to + component * block.bytes + block.offset(y, z);
    for (let own = rows + ADJOINT + component * ROW, end = own + block.rowBytes; own < end; own += 16, p += 16) {
      const left = own - dx;
      const even = times(0.25, minus(left + DX, own + DX));
      const withY = f32x4.add(times(0.25, plus(left + DY, own + DY)), times(0.5, minus(left + DXY, own + DXY)));
      const withZ = f32x4.add(times(0.25, plus(left + DZ, own + DZ)), times(0.5, minus(left + DXZ, own + DXZ)));
      const withBoth = f32x4.add(times(0.5, plus(left + DYZ, own + DYZ)), minus(left + DXYZ, own + DXYZ));
      accumulate(p, one, f32x4.sub(f32x4.sub(even, withY), f32x4.sub(withZ, withBoth)));
      accumulate(p + dy, one, f32x4.sub(f32x4.add(even, withY), f32x4.add(withZ, withBoth)));
      accumulate(p + dz, one, f32x4.add(f32x4.sub(even, withY), f32x4.sub(withZ, withBoth)));
      accumulate(p + dy + dz, one, f32x4.add(f32x4.add(even, withY), f32x4.add(withZ, withBoth)));
    }
  }
}

/** An edge's distance from its undeformed self, in the 1-norm, is at most this, at any corner. */
function edgeChange(at: usize, axis: usize, first: usize, second: usize): v128 {
  let sum = f32x4.splat(0);
  for (let row: usize = 0; row < VECTOR; row += ROW) {
    const mean = f32x4.sub(v128.load(at + axis * VECTOR + row), f32x4.splat(<f32>(row === axis * ROW)));
    const twist = f32x4.add(f32x4.abs(v128.load(at + first + row)), f32x4.abs(v128.load(at + second + row)));
    const warp = addProduct(times(0.5, twist), f32x4.splat(0.25), f32x4.abs(v128.load(at + DXYZ + row)));
    sum = f32x4.add(sum, f32x4.add(f32x4.abs(mean), warp));
  }
  return sum;
}

/** A cheap proof that all corner Jacobians of four cells exceed `floor`: det(I + G) >= (1 - |G|)^3. */
function clearlyAbove(at: usize, floor: v128): bool {
  const most = f32x4.pmax(edgeChange(at, 0, DXY, DXZ), edgeChange(at, 1, DXY, DYZ));
  const least = f32x4.sub(f32x4.splat(1), f32x4.pmax(most, edgeChange(at, 2, DXZ, DYZ)));
  return i32x4.all_true(f32x4.gt(f32x4.mul(least, f32x4.mul(least, least)), floor));
}

function cornerCoordinate(corner: i32, axis: i32): v128 {
  return f32x4.splat(<f32>((corner >> axis) & 1) - 0.5);
}

function edge(at: usize, mean: usize, first: usize, a: v128, second: usize, b: v128): v128 {
  const partial = addProduct(addProduct(v128.load(at + mean), a, v128.load(at + first)), b, v128.load(at + second));
  return addProduct(partial, f32x4.mul(a, b), v128.load(at + DXYZ));
}

/** The determinant of the three edges that meet at a corner. They are left in the spare rows. */
function cornerJacobian(at: usize, corner: i32): v128 {
  const r = cornerCoordinate(corner, 0);
  const s = cornerCoordinate(corner, 1);
  const t = cornerCoordinate(corner, 2);
  for (let row = at; row < at + VECTOR; row += ROW) {
    v128.store(row + SPARE + DX, edge(row, DX, DXY, s, DXZ, t));
    v128.store(row + SPARE + DY, edge(row, DY, DXY, r, DYZ, t));
    v128.store(row + SPARE + DZ, edge(row, DZ, DXZ, r, DYZ, s));
  }
  return Vectors.triple(at + SPARE + DX, at + SPARE + DY, at + SPARE + DZ);
}

function pullEdge(at: usize, mean: usize, first: usize, a: v128, second: usize, b: v128): void {
  const pull = v128.load(at + SPARE + 3 * VECTOR + mean);
  accumulate(at + ADJOINT + mean, f32x4.splat(1), pull);
  accumulate(at + ADJOINT + first, a, pull);
  accumulate(at + ADJOINT + second, b, pull);
  accumulate(at + ADJOINT + DXYZ, f32x4.mul(a, b), pull);
}

function pullCorner(at: usize, corner: i32, pull: v128): void {
  const r = cornerCoordinate(corner, 0);
  const s = cornerCoordinate(corner, 1);
  const t = cornerCoordinate(corner, 2);
  Vectors.pullTriple(pull, at + SPARE + DX, at + SPARE + DY, at + SPARE + DZ, 3 * VECTOR);
  for (let row = at; row < at + VECTOR; row += ROW) {
    pullEdge(row, DX, DXY, s, DXZ, t);
    pullEdge(row, DY, DXY, r, DYZ, t);
    pullEdge(row, DZ, DXZ, r, DYZ, s);
  }
}

/** Returns weight * sum of (J - floor)^2 over corners with J under `floor`, and adds its derivative to the adjoints. */
export function penaliseCorners(rows: usize, cells: i32, floor: f32, weight: f32): f64 {
  const floors = f32x4.splat(floor);
  let sum = f32x4.splat(0);
  for (let at = rows, left = cells; left > 0; at += 16, left -= 4) {
    if (clearlyAbove(at, floors)) continue;
    for (let corner = 0; corner < 8; corner++) {
      const gap = f32x4.pmin(f32x4.splat(0), f32x4.sub(cornerJacobian(at, corner), floors));
      const shortfall = v128.and(gap, firstLanes(left));
      if (!v128.any_true(shortfall)) continue;
      sum = addProduct(sum, shortfall, shortfall);
      pullCorner(at, corner, times(2 * weight, shortfall));
    }
  }
  return <f64>weight * sumLanes(sum);
}

function foldsInRow(rows: usize, cells: i32): i32 {
  const zero = f32x4.splat(0);
  let count = 0;
  for (let at = rows, left = cells; left > 0; at += 16, left -= 4) {
    if (clearlyAbove(at, zero)) continue;
    let sound = firstLanes(4);
    for (let corner = 0; corner < 8; corner++) sound = v128.and(sound, f32x4.gt(cornerJacobian(at, corner), zero));
    count += popcnt(i32x4.bitmask(v128.andnot(firstLanes(left), sound)));
  }
  return count;
}

/** Whether no component changes by a third of a voxel along any edge that leaves this row. Such edges can't fold. */
function isGentle(block: Block, v: usize, y: i32, z: i32): bool {
  const dy: usize = y + 1 < block.ny ? block.rowBytes : 0;
  const dz: usize = z + 1 < block.nz ? block.planeBytes : 0;
  let most = f32x4.splat(0);
  for (let component = 0; component < 3; component++) {
    let p = v + component * block.bytes + block.offset(y, z);
    for (let left = block.nx; left > 0; p += 16, left -= 4) {
      const along = left > 4 ? minus(p + 4, p) : v128.and(minus(p + 4, p), firstLanes(left - 1));
      const across = f32x4.pmax(f32x4.abs(minus(p + dy, p)), f32x4.abs(minus(p + dz, p)));
      most = f32x4.pmax(most, f32x4.pmax(f32x4.abs(along), across));
    }
  }
  return i32x4.all_true(f32x4.lt(most, f32x4.splat(0.33)));
}

/** How many cells of layer z have a corner that is turned inside out. */
export function foldedCells(block: Block, v: usize, z: i32, rows: usize): i32 {
  const above = min(z + 1, block.nz - 1);
  let count = 0;
  let gentle = isGentle(block, v, 0, z) && isGentle(block, v, 0, above);
  for (let y = 0; y < cellCount(block.ny); y++) {
    const next = min(y + 1, block.ny - 1);
    const wasGentle = gentle;
    gentle = isGentle(block, v, next, z) && isGentle(block, v, next, above);
    if (wasGentle && gentle) continue;
    shapeCells(block, v, y, z, rows);
    count += foldsInRow(rows, cellCount(block.nx));
  }
  return count;
}
