// One thread's means to try moves on a block, and to make those that lower the energy enough.
import { Box } from "../image/box";
import { Image } from "../image/image";
import { countFrom, firstLanes, storeFirst, sumLanes } from "../image/lanes";
import { Batch } from "./batch";
import { UNKNOWN } from "./data-term";
import { Graph } from "./graph";
import { conditionalModes } from "./icm";
import { minimumCut } from "./max-flow";
import { Move, Proposal } from "./move";
import { Problem } from "./problem";

export function sumOver(image: Image, box: Box): f64 {
  let total = 0.0;
  for (let z = box.z; z < box.z + box.nz; z++) {
    for (let y = box.y; y < box.y + box.ny; y++) {
      let sum = f32x4.splat(0);
      for (let at = image.address(box.x, y, z), left = box.nx; left > 0; at += 16, left -= 4) {
        sum = f32x4.add(sum, v128.and(v128.load(at), firstLanes(left)));
      }
      total += sumLanes(sum);
    }
  }
  return total;
}

export class BlockSolver {
  readonly batch: Batch = new Batch();
  /** The block in hand. */
  readonly box: Box = new Box();
  /** Holds every voxel that has moved since `begin`. */
  readonly changed: Box = new Box();
  moves: i32 = 0;
  private readonly voxel: Box = new Box();
  private readonly move: Move;
  /** Of the block and the edges that touch it; NaN until it is needed. */
  private energy: f64 = NaN;

  constructor(private readonly problem: Problem) {
    const graph = new Graph(problem.block.nx, problem.block.ny, problem.block.nz);
    this.move = new Move(graph, problem.regulariser, problem.field, problem.costs);
  }

  /** Call this once `box` is set. */
  begin(): void {
    this.changed.set(0, 0, 0, 0, 0, 0);
    this.moves = 0;
    this.energy = NaN;
  }

  /** Writes the compositive proposal u(x + step) + step for the block, and forgets its costs. */
  compose(direction: i32): void {
    const problem = this.problem;
    const box = this.box;
    const proposal = problem.proposals[direction];
    const step = problem.steps[direction];
    const toIndex = problem.field.grid.toIndex;
    const dx = f32x4.splat(<f32>(toIndex.apply(0, step.x, step.y, step.z) - toIndex.tx));
    const dy = <f32>(toIndex.apply(1, step.x, step.y, step.z) - toIndex.ty);
    const dz = <f32>(toIndex.apply(2, step.x, step.y, step.z) - toIndex.tz);
    for (let z = box.z; z < box.z + box.nz; z++) {
      for (let y = box.y; y < box.y + box.ny; y++) {
        memory.fill(proposal.costs.address(box.x, y, z), UNKNOWN, box.nx << 2);
        for (let axis = 0; axis < 3; axis++) {
          const from = problem.field.component(axis);
          for (let x = box.x, end = x + box.nx; x < end; x += 4) {
            const u = from.sample4(f32x4.add(countFrom(x), dx), f32x4.splat(<f32>y + dy), f32x4.splat(<f32>z + dz));
            const moved = f32x4.add(u, f32x4.splat(step.along(axis)));
            storeFirst(proposal.field.component(axis).address(x, y, z), moved, end - x);
          }
        }
      }
    }
  }

  attempt(direction: i32): void {
    const problem = this.problem;
    const proposal = problem.proposals[direction];
    const graph = this.move.graph;
    problem.data.complete(proposal.costs, this.box, proposal.field, proposal.shift, this.batch);
    if (!this.move.pose(this.box, proposal)) return;
    const flows = problem.flows;
    if (flows !== null) flows.restore(graph, this.box, direction);
    const count = problem.icm ? conditionalModes(graph) : minimumCut(graph);
    const moved = count > 0 && this.accept(count);
    if (moved) this.apply(direction, proposal, count);
    if (flows !== null) flows.keep(graph, this.box, direction, moved);
  }

  /** Counts the move if it gains enough. */
  private accept(count: i32): bool {
    const problem = this.problem;
    if (isNaN(this.energy)) {
      this.energy = sumOver(problem.costs, this.box) + problem.regulariser.energy(problem.field, this.box, true);
    }
    const gain = this.move.gain(count);
    if (!(gain > problem.epsilon * abs(this.energy)) || this.energy === 0) return false;
    this.energy -= gain;
    this.moves++;
    return true;
  }

  /** Moves the chosen voxels. Their proposals' costs are unknown again, except for the step back. */
  private apply(direction: i32, proposal: Proposal, count: i32): void {
    const problem = this.problem;
    const graph = this.move.graph;
    const box = this.box;
    const u = problem.field;
    const v = proposal.field;
    const costs = problem.costs;
    let low = i32x4.splat(i32.MAX_VALUE);
    let high = i32x4.splat(0);
    for (let i = 0; i < count; i++) {
      const node = load<u32>(graph.chosen + (i << 2));
      const line = node / <u32>graph.row;
      const k = line / <u32>graph.ny;
      const x = box.x + ((node - line * <u32>graph.row) >> 2);
      const y = box.y + line - k * graph.ny;
      const z = box.z + k;
      low = i32x4.min_s(low, i32x4(x, y, z, 0));
      high = i32x4.max_s(high, i32x4(x, y, z, 0));
      const at = costs.address(x, y, z) - costs.data;
      store<f32>(u.x.data + at, load<f32>(v.x.data + at) + f32x4.extract_lane(proposal.shift, 0));
      store<f32>(u.y.data + at, load<f32>(v.y.data + at) + f32x4.extract_lane(proposal.shift, 1));
      store<f32>(u.z.data + at, load<f32>(v.z.data + at) + f32x4.extract_lane(proposal.shift, 2));
      const before = load<f32>(costs.data + at);
      store<f32>(costs.data + at, load<f32>(proposal.costs.data + at));
      for (let other = 0; other < problem.proposals.length; other++) {
        store<f32>(problem.proposals[other].costs.data + at, other === (direction ^ 1) ? before : NaN);
      }
    }
    this.include(low);
    this.include(high);
  }

  private include(index: v128): void {
    const x = i32x4.extract_lane(index, 0);
    this.changed.include(this.voxel.set(x, i32x4.extract_lane(index, 1), i32x4.extract_lane(index, 2), 1, 1, 1));
  }
}
