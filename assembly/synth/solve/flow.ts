// The displacement that has a given divergence and is shortest in millimetres: metric * D(phi), for the phi of
// poisson.ts. What walls can't hold becomes a uniform stretch about the centre, which moves the faces.
import { addProduct, countFrom, firstLanes } from "../../image/lanes";
import { parallelFor } from "../../runtime/pool";
import { Block, clampIndex } from "./block";
import { Difference } from "./differences";
import { Poisson } from "./poisson";
import { Problem } from "./problem";
import { accumulate, ROW, SPARE } from "./rows";

/** One bit for each axis of more than one voxel. */
function extendedAxes(block: Block): i32 {
  return (block.nx > 1 ? 1 : 0) | (block.ny > 1 ? 2 : 0) | (block.nz > 1 ? 4 : 0);
}

export class Flow {
  readonly poisson: Poisson;
  readonly differences: StaticArray<Difference> = new StaticArray<Difference>(3);
  /** The share of the last displacement that the tasks add. */
  share: f32 = 0;

  constructor(
    readonly problem: Problem,
    readonly v: usize,
  ) {
    this.poisson = new Poisson(problem);
    for (let axis = 0; axis < 3; axis++) {
      this.differences[axis] = Difference.mirrored(problem.block, axis, problem.stencil);
    }
  }

  /** Adds the displacement whose divergence is `source` to the field. */
  add(source: usize): void {
    this.poisson.solve(source);
    this.repeat(1);
  }

  /** The amplitude in the last source of the pattern that alternates along every axis, which no strain makes. */
  get unmadePattern(): f64 {
    return this.poisson.patterns[extendedAxes(this.problem.block)];
  }

  /** Adds a multiple of the last displacement. */
  repeat(share: f32): void {
    this.share = share;
    parallelFor(this.problem.block.nz, this, addPlane);
  }
}

/** The gradient at a row of voxels, of a phi that lies on cells, into three rows. */
function gradientFromCells(flow: Flow, y: i32, z: i32, rows: usize): void {
  const block = flow.problem.block;
  const cells = flow.problem.sites;
  const near = flow.poisson.phi + block.offset(clampIndex(y - 1, cells.ny), clampIndex(z - 1, cells.nz));
  const dy: usize = y > 0 && y < cells.ny ? block.rowBytes : 0;
  const dz: usize = z > 0 && z < cells.nz ? block.planeBytes : 0;
  const sums = rows + SPARE;
  for (let at: usize = 0; at < block.rowBytes; at += 16) {
    const diagonal = f32x4.sub(v128.load(near + dy + dz + at), v128.load(near + at));
    const counter = f32x4.sub(v128.load(near + dy + at), v128.load(near + dz + at));
    const lower = f32x4.add(v128.load(near + at), v128.load(near + dy + at));
    v128.store(sums + at, f32x4.add(lower, f32x4.add(v128.load(near + dz + at), v128.load(near + dy + dz + at))));
    v128.store(sums + ROW + at, f32x4.add(diagonal, counter));
    v128.store(sums + 2 * ROW + at, f32x4.sub(diagonal, counter));
  }
  for (let axis = 0; axis < 3; axis++) {
    const from = sums + axis * ROW;
    const sign = f32x4.splat(axis === 0 ? -1 : 1);
    store<f32>(from - 4, load<f32>(from));
    store<f32>(from + 4 * cells.nx, load<f32>(from + 4 * cells.nx - 4));
    for (let at: usize = 0; at < block.rowBytes; at += 16) {
      const sum = addProduct(v128.load(from + at), sign, v128.load(from + at - 4));
      v128.store(rows + axis * ROW + at, f32x4.mul(sum, f32x4.splat(0.25)));
    }
  }
}

/** The strain along `axis`, at four voxels of a row, that makes the patterns. Each is shared by the axes that can. */
function patternStrain(flow: Flow, axis: i32, y: i32, z: i32): v128 {
  const extended = extendedAxes(flow.problem.block);
  const oddAxes = ((y & 1) << 1) | ((z & 1) << 2);
  let strain = f32x4.splat(0);
  for (let bits = 0; bits < 8; bits++) {
    const able = extended & ~bits;
    if (((able >> axis) & 1) === 0) continue;
    const amplitude = flow.poisson.patterns[bits] / <f32>popcnt(able);
    const even = (popcnt(bits & oddAxes) & 1) === 0 ? amplitude : -amplitude;
    const odd = (bits & 1) === 0 ? even : -even;
    strain = f32x4.add(strain, f32x4(even, odd, even, odd));
  }
  return strain;
}

function addPlane(flow: Flow, z: i32, thread: i32): void {
  const problem = flow.problem;
  const block = problem.block;
  const rows = problem.scratch.rows(thread);
  const share = f32x4.splat(flow.share);
  for (let y = 0; y < block.ny; y++) {
    if (problem.onCells) gradientFromCells(flow, y, z, rows);
    for (let axis = 0; axis < 3; axis++) {
      const gradient = rows + axis * ROW;
      if (!problem.onCells) flow.differences[axis].apply(gradient, flow.poisson.phi + block.offset(y, z), y, z, 0);
      const to = flow.v + axis * block.bytes + block.offset(y, z);
      const metric = f32x4.splat(block.metric(axis));
      const strain = patternStrain(flow, axis, y, z);
      const advance = f32x4.splat(axis === 0 ? 4 : 0);
      const index = axis === 0 ? countFrom(0) : f32x4.splat(<f32>(axis === 1 ? y : z));
      let position = f32x4.sub(index, f32x4.splat(<f32>(block.box.size(axis) - 1) / 2));
      for (let at: usize = 0, left = block.nx; left > 0; at += 16, left -= 4) {
        const step = addProduct(f32x4.mul(metric, v128.load(gradient + at)), strain, position);
        accumulate(to + at, share, v128.and(step, firstLanes(left)));
        position = f32x4.add(position, advance);
      }
    }
  }
}
