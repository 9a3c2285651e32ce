// What a solver must achieve, on a block. A site is where the Jacobian is defined: a voxel, or for the geometric
// definition a cell, whose target is the mean of its corners' and which is in the mask if any corner is.
import { Stencil } from "../../field/contract";
import { Box } from "../../image/box";
import { Image } from "../../image/image";
import { addProduct, firstLanes, sumLanes } from "../../image/lanes";
import { parallelFor } from "../../runtime/pool";
import { selects } from "../inputs";
import { Block, clampIndex } from "./block";
import { cellCount, cellVolumes, foldedCells, shapeCells, spreadCells } from "./cells";
import { Difference } from "./differences";
import { ADJOINT, accumulate, DX, DY, DZ, JACOBIAN, largestLane, ROW, Scratch, VECTOR, Vectors } from "./rows";

/** The slack of a site in the mask. Outside it the slack is the tolerance, and past the last site it is infinite. */
const IN_MASK: f32 = -1;

/** Sums and extremes over a plane or a block. Errors are J minus the target. */
export class Tally {
  /** What the solver minimises. */
  cost: f64 = 0;
  maskError: f64 = 0;
  maskSquares: f64 = 0;
  maskSites: f64 = 0;
  backgroundError: f64 = 0;
  smallestJacobian: f64 = Infinity;
  folds: f64 = 0;

  clear(): Tally {
    memory.fill(changetype<usize>(this), 0, offsetof<Tally>());
    this.smallestJacobian = Infinity;
    return this;
  }

  include(other: Tally): void {
    this.cost += other.cost;
    this.maskError = max(this.maskError, other.maskError);
    this.maskSquares += other.maskSquares;
    this.maskSites += other.maskSites;
    this.backgroundError = max(this.backgroundError, other.backgroundError);
    this.smallestJacobian = min(this.smallestJacobian, other.smallestJacobian);
    this.folds += other.folds;
  }
}

/** Whether the mask comes near enough to a face for its stencils to feel it. `side` is 0 or 1. */
export function reachesFace(image: Image, mask: Image | null, axis: i32, side: i32): bool {
  if (mask === null) return true;
  const size = image.grid.size(axis);
  const depth = min(2, size);
  const slab = image.grid.bounds();
  slab.setAxis(axis, side * (size - depth), depth);
  for (let z = slab.z; z < slab.z + slab.nz; z++) {
    for (let y = slab.y; y < slab.y + slab.ny; y++) {
      for (let x = slab.x; x < slab.x + slab.nx; x++) if (load<f32>(mask.address(x, y, z)) > 0) return true;
    }
  }
  return false;
}

export class Problem {
  readonly onCells: bool;
  readonly sites: Box;
  readonly target: usize;
  readonly slack: usize;
  private readonly differences: StaticArray<Difference> = new StaticArray<Difference>(3);
  private readonly tallies: StaticArray<Tally>;

  /** The padding repeats the target's border, and is outside the mask. */
  constructor(
    readonly block: Block,
    readonly scratch: Scratch,
    readonly stencil: Stencil,
    readonly jacobian: Image,
    readonly mask: Image | null,
    readonly tolerance: f32,
  ) {
    const onCells = stencil === Stencil.Geometric;
    this.onCells = onCells;
    this.sites = new Box();
    this.target = block.arrays(1);
    this.slack = block.arrays(1);
    this.tallies = new StaticArray<Tally>(block.nz);
    for (let z = 0; z < block.nz; z++) this.tallies[z] = new Tally();
    for (let axis = 0; axis < 3; axis++) {
      const size = block.box.size(axis);
      this.sites.setAxis(axis, 0, onCells ? cellCount(size) : size);
      // Where the mask meets a face, the Jacobian must be that of the field without its padding.
      const face = -block.box.start(axis);
      const first = reachesFace(jacobian, mask, axis, 0) ? face : 0;
      const end = reachesFace(jacobian, mask, axis, 1) ? face + jacobian.grid.size(axis) : size;
      this.differences[axis] = Difference.closed(block, axis, stencil, first, end - 1);
    }
    parallelFor(block.nz, this, describePlane);
  }

  /** Fills the scratch rows DX, DY, DZ and JACOBIAN for the sites at (y, z). */
  deform(v: usize, y: i32, z: i32, rows: usize): void {
    const block = this.block;
    if (this.onCells) {
      shapeCells(block, v, y, z, rows);
      cellVolumes(rows, block.rowBytes);
      return;
    }
    for (let component = 0; component < 3; component++) {
      const from = v + component * block.bytes + block.offset(y, z);
      for (let axis = 0; axis < 3; axis++) {
        this.differences[axis].apply(rows + axis * VECTOR + component * ROW, from, y, z, <f32>(axis === component));
      }
    }
    for (let at = rows, end = rows + block.rowBytes; at < end; at += 16) {
      v128.store(at + JACOBIAN, Vectors.triple(at + DX, at + DY, at + DZ));
    }
  }

  /** Adds the transpose of the derivatives in `deform`, applied to the adjoint rows, to the field `to`. */
  spread(to: usize, y: i32, z: i32, rows: usize): void {
    const block = this.block;
    if (this.onCells) {
      spreadCells(block, to, y, z, rows);
      return;
    }
    for (let axis = 0; axis < 3; axis++) {
      for (let component = 0; component < 3; component++) {
        const from = rows + ADJOINT + axis * VECTOR + component * ROW;
        this.differences[axis].addTransposed(to + component * block.bytes + block.offset(y, z), from, y, z);
      }
    }
  }

  /** Adds the errors of the row JACOBIAN to the plane's tally. */
  tallyErrors(y: i32, z: i32, rows: usize): void {
    const zero = f32x4.splat(0);
    const infinity = f32x4.splat(Infinity);
    const target = this.target + this.block.offset(y, z);
    const slack = this.slack + this.block.offset(y, z);
    let inside = zero;
    let outside = zero;
    let squares = zero;
    let count = zero;
    let smallest = infinity;
    for (let at: usize = 0, end = this.block.rowBytes; at < end; at += 16) {
      const jacobian = v128.load(rows + JACOBIAN + at);
      const isSite = f32x4.lt(v128.load(slack + at), infinity);
      const masked = f32x4.lt(v128.load(slack + at), zero);
      const error = v128.and(f32x4.abs(f32x4.sub(jacobian, v128.load(target + at))), isSite);
      const maskError = v128.and(error, masked);
      inside = f32x4.pmax(inside, maskError);
      outside = f32x4.pmax(outside, v128.andnot(error, masked));
      squares = addProduct(squares, maskError, maskError);
      count = f32x4.add(count, v128.and(f32x4.splat(1), masked));
      smallest = f32x4.pmin(smallest, v128.bitselect(jacobian, infinity, isSite));
    }
    const tally = this.tallies[z];
    const sum = sumLanes(squares);
    tally.maskError = max(tally.maskError, isFinite(sum) ? largestLane(inside) : Infinity);
    tally.maskSquares += sum;
    tally.maskSites += sumLanes(count);
    tally.backgroundError = max(tally.backgroundError, largestLane(outside));
    tally.smallestJacobian = min(tally.smallestJacobian, -largestLane(f32x4.neg(smallest)));
  }

  planeTally(z: i32): Tally {
    return this.tallies[z];
  }

  /** Moves the planes' tallies into `total`, in order. */
  collect(total: Tally): Tally {
    total.clear();
    for (let z = 0; z < this.block.nz; z++) {
      total.include(this.tallies[z]);
      this.tallies[z].clear();
    }
    return total;
  }

  /** The errors and folds of a field. */
  inspect(v: usize): Tally {
    parallelFor(this.sites.nz, new Inspection(this, v), inspectPlane);
    parallelFor(cellCount(this.block.nz), new Inspection(this, v), countFolds);
    return this.collect(new Tally());
  }

  folds(v: usize): bool {
    parallelFor(cellCount(this.block.nz), new Inspection(this, v), countFolds);
    return this.collect(new Tally()).folds > 0;
  }
}

class Inspection {
  constructor(
    readonly problem: Problem,
    readonly v: usize,
  ) {}
}

function inspectPlane(job: Inspection, z: i32, thread: i32): void {
  const problem = job.problem;
  const rows = problem.scratch.rows(thread);
  for (let y = 0; y < problem.sites.ny; y++) {
    problem.deform(job.v, y, z, rows);
    problem.tallyErrors(y, z, rows);
  }
}

function countFolds(job: Inspection, z: i32, thread: i32): void {
  const problem = job.problem;
  problem.planeTally(z).folds = foldedCells(problem.block, job.v, z, problem.scratch.rows(thread));
}

/** Adds one corner's share of the target to a row of sites, and marks those whose corner is in the mask. */
function describeCorner(problem: Problem, y: i32, z: i32, corner: i32, share: f32): void {
  const block = problem.block;
  const image = problem.jacobian;
  const mask = problem.mask;
  const size = image.nx;
  const firstX = block.box.x + (corner & 1);
  const imageY = block.box.y + y + ((corner >> 1) & 1);
  const imageZ = block.box.z + z + (corner >> 2);
  const from = image.row(clampIndex(imageY, image.ny), clampIndex(imageZ, image.nz));
  const maskRow = from - image.data;
  const rowInImage = <u32>imageY < <u32>image.ny && <u32>imageZ < <u32>image.nz;
  const target = problem.target + block.offset(y, z) - 4 * firstX;
  const slack = problem.slack + block.offset(y, z) - 4 * firstX;
  const end = firstX + problem.sites.nx;
  for (let x = firstX; x < end; x++) {
    for (; rowInImage && x >= 0 && x + 4 < min(size, end); x += 4) {
      accumulate(target + 4 * x, f32x4.splat(share), v128.load(from + 4 * x));
      const inside = mask === null ? firstLanes(4) : f32x4.gt(v128.load(mask.data + maskRow + 4 * x), f32x4.splat(0));
      v128.store(slack + 4 * x, v128.bitselect(f32x4.splat(IN_MASK), v128.load(slack + 4 * x), inside));
    }
    store<f32>(target + 4 * x, load<f32>(target + 4 * x) + share * load<f32>(from + 4 * clampIndex(x, size)));
    if (rowInImage && <u32>x < <u32>size && selects(mask, maskRow + 4 * x)) store<f32>(slack + 4 * x, IN_MASK);
  }
}

function describePlane(problem: Problem, z: i32, _thread: i32): void {
  const block = problem.block;
  const sites = problem.sites;
  const corners = problem.onCells ? 8 : 1;
  // A new page that is read before it is written faults twice.
  memory.fill(problem.target + block.offset(0, z), 0, block.planeBytes);
  for (let y = 0; y < block.ny; y++) {
    const count = y < sites.ny && z < sites.nz ? sites.nx : 0;
    const slack = problem.slack + block.offset(y, z);
    const tolerance = f32x4.splat(problem.tolerance);
    for (let at: usize = 0; at < block.rowBytes; at += 16) v128.store(slack + at, tolerance);
    for (let at = <usize>count * 4; at < block.rowBytes; at += 4) store<f32>(slack + at, Infinity);
    for (let corner = 0; corner < corners && count > 0; corner++)
      describeCorner(problem, y, z, corner, 1 / <f32>corners);
  }
}
