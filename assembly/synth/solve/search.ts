// What the three local searches share: a field, a direction to move it in, and the cost of a trial step.
// The residual e is J minus the target, moved towards zero by the tolerance outside the mask.
import { Field } from "../../field/field";
import { addProduct, clampLanes, sumLanes } from "../../image/lanes";
import { setting } from "../../runtime/job";
import { parallelFor } from "../../runtime/pool";
import { SolveSetting } from "../contract";
import { Problem, Tally } from "./problem";
import { addScaled, dotRows, JACOBIAN, PULL } from "./rows";
import { REACH, Spans } from "./spans";

/** Slabs this thick that are not neighbours never spread onto the same plane. */
const SLAB = 2 * REACH;

/**
 * An algorithm's own part. Given a row's Jacobians, it adds its cost to the tally and fills the adjoint rows, whose
 * transpose is the direction to move against. It returns false if they would all be zero.
 */
export type RowRule = (search: Search, y: i32, z: i32, rows: usize) => bool;

export class Search {
  /** Arrays of the block that a search takes. */
  static readonly ARRAYS: i32 = 9;

  readonly foldThreshold: f32 = <f32>setting(SolveSetting.FoldThreshold);
  readonly foldWeight: f32 = <f32>setting(SolveSetting.FoldWeight);
  readonly v: usize;
  /** Of the field as last accepted, and of the last trial. */
  current: Tally = new Tally();
  trial: Tally = new Tally();
  /** The fall in cost for each unit of step, if the direction is the cost's gradient. */
  slope: f64 = 0;
  direction: usize;
  trialDirection: usize;
  /** For the tasks: the slabs' parity, and the change of step. */
  parity: i32 = 0;
  shift: f32 = 0;
  /** The rows of sites that have pulled, the rows of voxels that they move, and the rows of sites that feel those. */
  readonly pulling: Spans;
  readonly moving: Spans;
  readonly feeling: Spans;
  /** Until the first sweep is over, any row may pull. */
  surveyed: bool = false;
  private step: f64 = 0;

  /** `pinned` holds the block's outer layer still. `inMillimetres` scales the direction by the block's metric. */
  constructor(
    readonly problem: Problem,
    readonly rule: RowRule,
    readonly pinned: bool,
    readonly inMillimetres: bool,
  ) {
    this.v = problem.block.arrays(3);
    this.direction = problem.block.arrays(3);
    this.trialDirection = problem.block.arrays(3);
    this.pulling = new Spans(problem.block);
    this.moving = new Spans(problem.block);
    this.feeling = new Spans(problem.block);
  }

  start(guess: Field | null): void {
    if (guess !== null) this.problem.block.unpack(guess, this.v);
    this.attempt(0);
    this.accept();
  }

  /** Evaluates the accepted field minus `step` times the direction, into `trial`. */
  attempt(step: f64): void {
    this.moveTo(step);
    const slabs = (this.problem.sites.nz + SLAB - 1) / SLAB;
    for (this.parity = 0; this.parity < 2; this.parity++) parallelFor((slabs + 1 - this.parity) / 2, this, sweepSlab);
    this.problem.collect(this.trial);
    this.surveyed = true;
    this.moving.surround(this.pulling);
    this.feeling.surround(this.moving);
  }

  accept(): void {
    const direction = this.direction;
    this.direction = this.trialDirection;
    this.trialDirection = direction;
    this.step = 0;
    const accepted = this.trial;
    parallelFor(this.problem.block.nz, this, shapeDirection);
    this.trial = this.problem.collect(this.current);
    this.slope = this.trial.cost;
    this.current = accepted;
  }

  /** Writes the accepted field. */
  finish(field: Field): void {
    this.moveTo(0);
    this.problem.block.pack(this.v, field);
  }

  /** Fills the row PULL with `factor` e, and returns the sum of e^2. */
  pullResiduals(y: i32, z: i32, rows: usize, factor: f32): f64 {
    const problem = this.problem;
    const target = problem.target + problem.block.offset(y, z);
    const slack = problem.slack + problem.block.offset(y, z);
    const factors = f32x4.splat(factor);
    let squares = f32x4.splat(0);
    for (let at: usize = 0, end = problem.block.rowBytes; at < end; at += 16) {
      const error = f32x4.sub(v128.load(rows + JACOBIAN + at), v128.load(target + at));
      const free = f32x4.pmax(f32x4.splat(0), v128.load(slack + at));
      const residual = f32x4.sub(error, clampLanes(error, f32x4.neg(free), free));
      squares = addProduct(squares, residual, residual);
      v128.store(rows + PULL + at, f32x4.mul(factors, residual));
    }
    return sumLanes(squares);
  }

  private moveTo(step: f64): void {
    this.shift = <f32>(this.step - step);
    this.step = step;
    parallelFor(this.problem.block.nz, this, movePlane);
  }
}

function movePlane(search: Search, z: i32, _thread: i32): void {
  const block = search.problem.block;
  const first = search.moving.first(z);
  const bytes = <usize>max(0, search.moving.end(z) - first) * block.rowBytes;
  for (let component = 0; component < 3 && bytes > 0; component++) {
    const span = component * block.bytes + block.offset(first, z);
    if (search.shift !== 0) addScaled(search.v + span, search.shift, search.direction + span, bytes);
    memory.fill(search.trialDirection + span, 0, bytes);
  }
}

function sweepSlab(search: Search, task: i32, thread: i32): void {
  const problem = search.problem;
  const rows = problem.scratch.rows(thread);
  const first = (2 * task + search.parity) * SLAB;
  for (let z = first; z < min(first + SLAB, problem.sites.nz); z++) {
    const end = search.surveyed ? min(search.feeling.end(z), problem.sites.ny) : problem.sites.ny;
    for (let y = search.surveyed ? search.feeling.first(z) : 0; y < end; y++) {
      problem.deform(search.v, y, z, rows);
      problem.tallyErrors(y, z, rows);
      if (!search.rule(search, y, z, rows)) continue;
      problem.spread(search.trialDirection, y, z, rows);
      search.pulling.include(z, y, y + 1);
    }
  }
}

function isOuter(index: i32, size: i32): bool {
  return size > 1 && (index === 0 || index === size - 1);
}

/** Applies the pinning and the metric to a plane of the direction, and leaves its share of the slope in the tally. */
function shapeDirection(search: Search, z: i32, _thread: i32): void {
  const block = search.problem.block;
  let slope = 0.0;
  for (let component = 0; component < 3; component++) {
    const metric: f32 = search.inMillimetres ? block.metric(component) : 1;
    for (let y = search.moving.first(z); y < search.moving.end(z); y++) {
      const row = search.direction + component * block.bytes + block.offset(y, z);
      if (search.pinned && (isOuter(y, block.ny) || isOuter(z, block.nz))) memory.fill(row, 0, block.rowBytes);
      if (search.pinned && block.nx > 1) {
        store<f32>(row, 0);
        store<f32>(row + 4 * (block.nx - 1), 0);
      }
      slope += metric * dotRows(row, row, block.rowBytes);
      if (metric !== 1) addScaled(row, metric - 1, row, block.rowBytes);
    }
  }
  search.problem.planeTally(z).cost = slope;
}
