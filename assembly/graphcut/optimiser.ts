// Lowers a level's energy by moves of whole blocks (Ekström et al.). An iteration takes two tilings, half a block apart,
// and in each the blocks of one colour at a time. Those share no face, so their order doesn't matter, and they run in
// parallel. A block is skipped only if nothing that its problems depend on has changed since they all gained nothing.
import { Box } from "../image/box";
import { Image } from "../image/image";
import { allocate } from "../runtime/arena";
import { parallelFor, threadCount } from "../runtime/pool";
import { BlockSolver, sumOver } from "./block-solver";
import { Evaluator, UNKNOWN } from "./data-term";
import { GpuCosts } from "./gpu/costs";
import { Meter } from "./meter";
import { Problem } from "./problem";
import { Tiling } from "./tiling";

/** About as many voxels as a thread takes between two chances to cancel. */
const VOXELS_AT_ONCE = 1 << 18;
/** What a block's visit leaves: the box that changed, and the number of moves, as i32. */
const OUTCOME_BYTES = 32;

enum Phase {
  AllMoves = 0,
  Compose = 1,
  OneMove = 2,
}

function visit(optimiser: Optimiser, task: i32, thread: i32): void {
  const solver = optimiser.solvers[thread];
  const place = optimiser.firstTask + task;
  optimiser.tiling.boxOf(load<i32>(optimiser.list + (place << 2)), solver.box);
  solver.begin();
  if (optimiser.phase === Phase.Compose) solver.compose(optimiser.direction);
  else if (optimiser.phase === Phase.OneMove) solver.attempt(optimiser.direction);
  else for (let direction = 0; direction < optimiser.problem.steps.length; direction++) solver.attempt(direction);
  const outcome = optimiser.outcomes + <usize>place * OUTCOME_BYTES;
  memory.copy(outcome, changetype<usize>(solver.changed), offsetof<Box>());
  store<i32>(outcome, solver.moves, offsetof<Box>());
}

function planeBox(optimiser: Optimiser, z: i32, thread: i32): Box {
  const grid = optimiser.problem.field.grid;
  return optimiser.solvers[thread].box.set(0, 0, z, grid.nx, grid.ny, 1);
}

function completePlane(optimiser: Optimiser, task: i32, thread: i32): void {
  const box = planeBox(optimiser, optimiser.firstTask + task, thread);
  const batch = optimiser.solvers[thread].batch;
  optimiser.evaluator.complete(optimiser.values, box, optimiser.problem.field, f32x4.splat(0), batch);
}

function measurePlane(optimiser: Optimiser, z: i32, thread: i32): void {
  const problem = optimiser.problem;
  const box = planeBox(optimiser, z, thread);
  const energy = sumOver(problem.costs, box) + problem.regulariser.energy(problem.field, box, false);
  store<f64>(optimiser.energies + (z << 3), energy);
}

export class Optimiser {
  readonly solvers: BlockSolver[] = [];
  readonly list: usize;
  readonly outcomes: usize;
  readonly energies: usize;
  private readonly tilings: Tiling[];
  private readonly changed: Box = new Box();
  private gpu: GpuCosts | null = null;
  // What the tasks of the current round are to do.
  tiling: Tiling;
  phase: Phase = Phase.AllMoves;
  direction: i32 = 0;
  firstTask: i32 = 0;
  evaluator: Evaluator;
  values: Image;

  constructor(
    readonly problem: Problem,
    private readonly meter: Meter,
  ) {
    const grid = problem.field.grid;
    const tilings = [new Tiling(grid, problem.block, false)];
    if (tilings[0].count > 1) tilings.push(new Tiling(grid, problem.block, true));
    const most = tilings[tilings.length - 1].count;
    this.tilings = tilings;
    this.tiling = tilings[0];
    this.evaluator = problem.data;
    this.values = problem.costs;
    this.list = allocate<i32>(most);
    this.outcomes = allocate<u8>(<i64>most * OUTCOME_BYTES);
    this.energies = allocate<f64>(grid.nz);
    for (let thread = 0; thread < threadCount(); thread++) this.solvers.push(new BlockSolver(problem));
    this.gpu = GpuCosts.of(problem.data);
  }

  /** Fills `values` with what the evaluator gives for the field as it is now. */
  evaluate(evaluator: Evaluator, values: Image): void {
    memory.fill(values.data, UNKNOWN, values.bytes);
    this.evaluator = evaluator;
    this.values = values;
    const gpu = this.gpu;
    if (gpu !== null && evaluator === this.problem.data) {
      gpu.complete(values, this.problem.field, f32x4.splat(0), values.grid.bounds(), null, 0, 1);
    }
    const atOnce = (1 + VOXELS_AT_ONCE / (values.nx * values.ny)) * threadCount();
    for (this.firstTask = 0; this.firstTask < values.nz; this.firstTask += atOnce) {
      this.meter.report();
      parallelFor<Optimiser>(min(atOnce, values.nz - this.firstTask), this, completePlane);
    }
  }

  /** Call this before the first iteration, and whenever the data term has changed. */
  restart(): void {
    this.problem.forgetCosts();
    this.evaluate(this.problem.data, this.problem.costs);
    for (let i = 0; i < this.tilings.length; i++) this.tilings[i].touchAll();
  }

  energy(): f64 {
    const planes = this.problem.costs.nz;
    parallelFor<Optimiser>(planes, this, measurePlane);
    let total = 0.0;
    for (let z = 0; z < planes; z++) total += load<f64>(this.energies + (z << 3));
    return total;
  }

  /** Returns the number of moves made. */
  iterate(): i32 {
    let moves = 0;
    for (let round = 0; round < 2 * this.tilings.length; round++) {
      this.tiling = this.tilings[round >> 1];
      const blocks = this.tiling.take(round & 1, this.list);
      if (!this.problem.compositive && this.gpu === null) moves += this.run(Phase.AllMoves, blocks);
      else {
        // A proposal reads the field around its block, so all are made before any block moves.
        for (this.direction = 0; this.direction < this.problem.steps.length; this.direction++) {
          if (this.problem.compositive) this.run(Phase.Compose, blocks);
          this.costOnGpu(blocks);
          moves += this.run(Phase.OneMove, blocks);
        }
      }
      this.meter.advance(0.5 / this.tilings.length);
    }
    return moves;
  }

  /** The GPU can't be asked from within a task, so it takes one direction of all the listed blocks beforehand. */
  private costOnGpu(blocks: i32): void {
    const gpu = this.gpu;
    if (gpu === null) return;
    const proposal = this.problem.proposals[this.direction];
    gpu.complete(proposal.costs, proposal.field, proposal.shift, this.problem.block, this.tiling, this.list, blocks);
  }

  private run(phase: Phase, blocks: i32): i32 {
    const atOnce = (1 + <i32>(VOXELS_AT_ONCE / this.problem.block.voxels)) * threadCount();
    this.phase = phase;
    for (this.firstTask = 0; this.firstTask < blocks; this.firstTask += atOnce) {
      this.meter.report();
      parallelFor<Optimiser>(min(atOnce, blocks - this.firstTask), this, visit);
    }
    let moves = 0;
    for (let block = 0; block < blocks; block++) {
      const outcome = this.outcomes + <usize>block * OUTCOME_BYTES;
      memory.copy(changetype<usize>(this.changed), outcome, offsetof<Box>());
      if (this.changed.empty) continue;
      moves += load<i32>(outcome, offsetof<Box>());
      for (let i = 0; i < this.tilings.length; i++) this.tilings[i].touch(this.changed, this.problem.reach);
    }
    return moves;
  }
}
