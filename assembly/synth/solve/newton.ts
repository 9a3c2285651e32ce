// Solves det(I + Dv) = goal as a Monge-Ampere equation: v is the gradient of a potential, so it has no swirl, and of
// all fields with that Jacobian it moves matter least. At each site the residual is 3 s, for the largest s with
// det(F + s I) = goal. That is the divergence that is missing, and taking the largest root keeps F's stretches
// positive. Newton's step is taken with the operator of the undeformed state, which poisson.ts inverts exactly,
// and Anderson's secant updates supply the rest. Neither depends on the size, so nor does the number of iterations.
import { Field } from "../../field/field";
import { addProduct, firstLanes } from "../../image/lanes";
import { note } from "../../runtime/job";
import { parallelFor } from "../../runtime/pool";
import { Stop, SynthNote } from "../contract";
import { Anderson } from "./anderson";
import { chooseBackground } from "./background";
import { Course } from "./course";
import { Flow } from "./flow";
import { Problem, Tally } from "./problem";
import { DX, DY, DZ, JACOBIAN, productDifference, ROW } from "./rows";

/** A step is halved, at most so often, while it leaves the squared residual this much above the last. */
const MAX_HALVINGS = 4;
const MAX_RISE = 1.5;
/** The solve gives up after so many iterations that don't take the squared residual to this share of its least. */
const PATIENCE = 12;
const WORTHWHILE = 0.9;
const MAX_CHECKER: f32 = 0.05;

/** The largest root of s^3 + a s^2 + b s + c, where a, b and c + goal are the invariants of F. */
function missingStretch(a: v128, b: v128, jacobian: v128, goal: v128): v128 {
  const zero = f32x4.splat(0);
  const third = f32x4.splat(1.0 / 3);
  const c = f32x4.sub(jacobian, goal);
  // No stretch of F is under (a - 2 spread) / 3, and the cube root of the goal is at most (goal + 2) / 3.
  const spread = f32x4.sqrt(f32x4.pmax(zero, addProduct(f32x4.mul(a, a), f32x4.splat(-3), b)));
  const bound = f32x4.mul(third, addProduct(f32x4.sub(f32x4.add(goal, f32x4.splat(2)), a), f32x4.splat(2), spread));
  const convex = f32x4.gt(f32x4.pmin(a, b), zero);
  let s = v128.bitselect(f32x4.pmin(bound, f32x4.div(f32x4.neg(c), b)), bound, convex);
  for (let round = 0; round < 2; round++) {
    const value = addProduct(c, s, addProduct(b, s, f32x4.add(a, s)));
    const slope = addProduct(b, s, addProduct(f32x4.add(a, a), s, f32x4.splat(3)));
    s = f32x4.sub(s, f32x4.div(value, f32x4.pmax(f32x4.splat(1e-2), slope)));
  }
  return s;
}

function residualPlane(newton: Newton, z: i32, thread: i32): void {
  const problem = newton.problem;
  const rows = problem.scratch.rows(thread);
  for (let y = 0; y < problem.sites.ny; y++) {
    problem.deform(newton.v, y, z, rows);
    problem.tallyErrors(y, z, rows);
    let goal = newton.goal + problem.block.offset(y, z);
    const toSlack = problem.slack - newton.goal;
    const even = ((y + z) & 1) === 0 ? newton.checker : -newton.checker;
    const checker = f32x4(even, -even, even, -even);
    let to = newton.history.residual(0) + problem.block.offset(y, z);
    for (let at = rows, left = problem.sites.nx; left > 0; at += 16, goal += 16, to += 16, left -= 4) {
      const xx = at + DX;
      const yy = at + DY + ROW;
      const zz = at + DZ + 2 * ROW;
      const trace = f32x4.add(f32x4.add(v128.load(xx), v128.load(yy)), v128.load(zz));
      const minors = f32x4.add(
        f32x4.add(productDifference(xx, yy, xx + ROW, at + DY), productDifference(xx, zz, xx + 2 * ROW, at + DZ)),
        productDifference(yy, zz, yy + ROW, zz - ROW),
      );
      const outside = f32x4.ge(v128.load(goal + toSlack), f32x4.splat(0));
      const wanted = f32x4.add(v128.load(goal), v128.and(checker, outside));
      const stretch = inline.always(missingStretch(trace, minors, v128.load(at + JACOBIAN), wanted));
      v128.store(to, v128.and(f32x4.mul(stretch, f32x4.splat(3)), firstLanes(left)));
    }
  }
}

export class Newton {
  /** Arrays of the block that it takes. */
  static readonly ARRAYS: i32 = Anderson.ARRAYS + 5;

  readonly v: usize;
  readonly goal: usize;
  readonly history: Anderson;
  /** No field has a divergence that alternates along all its axes, so the background's goal takes that pattern. */
  checker: f32 = 0;
  private readonly flow: Flow;
  private readonly tally: Tally = new Tally();
  /** The largest error in the mask of the field that has been written. */
  private written: f64 = Infinity;

  /** `field` takes the best result. */
  constructor(
    readonly problem: Problem,
    private readonly field: Field,
    private readonly course: Course,
  ) {
    const v = problem.block.arrays(3);
    this.v = v;
    this.goal = problem.block.arrays(1);
    this.history = new Anderson(problem.block);
    this.flow = new Flow(problem, v);
  }

  solve(guess: Field | null): Stop {
    const stop = this.attempt(guess, false);
    if (stop === Stop.Reached) this.write();
    const hasBackground = this.tally.maskSites < <f64>this.problem.sites.voxels;
    if (!hasBackground || this.course.exhausted || (stop === Stop.Reached && !this.folded())) return stop;
    const before = this.written;
    const second = this.attempt(guess, true);
    if (second === Stop.Reached && (stop !== Stop.Reached || !this.folded())) this.write();
    if (this.written === before) return stop;
    note(SynthNote.RimFreed);
    return second;
  }

  private folded(): bool {
    return this.problem.folds(this.v);
  }

  private write(): void {
    this.problem.block.pack(this.v, this.field);
    this.written = this.tally.maskError;
  }

  private evaluate(): f64 {
    parallelFor(this.problem.sites.nz, this, residualPlane);
    this.problem.collect(this.tally);
    this.course.show(this.tally.maskError);
    return this.history.measure();
  }

  private attempt(guess: Field | null, freeRim: bool): Stop {
    const problem = this.problem;
    const block = problem.block;
    const course = this.course;
    const tally = this.tally;
    if (guess !== null) block.unpack(guess, this.v);
    else block.clear(this.v, 3);
    chooseBackground(problem, this.goal, this.history.arrays, freeRim);
    block.clear(this.history.arrays, 2);
    this.history.forget();
    this.checker = 0;
    let norm = this.evaluate();
    // The field starts as zeros, so this much is written already.
    if (guess === null && !freeRim) this.written = tally.maskError;
    let least = norm;
    let idle = 0;
    while (true) {
      const settled = freeRim || tally.backgroundError <= problem.tolerance + course.accuracy;
      const reached = tally.maskError <= course.accuracy;
      const stuck = idle >= PATIENCE || !isFinite(norm);
      if (reached && (settled || stuck || course.exhausted)) return Stop.Reached;
      if (tally.maskError < this.written && this.written > course.accuracy) this.write();
      if (course.exhausted) return Stop.IterationLimit;
      if (stuck) return Stop.NoGain;
      norm = this.step(norm);
      idle = norm < WORTHWHILE * least ? 0 : idle + 1;
      if (idle === 0) least = norm;
    }
  }

  /** Takes and returns the squared residual. */
  private step(before: f64): f64 {
    this.flow.add(this.history.advance());
    this.course.iterations++;
    const sites = <f64>this.problem.sites.voxels;
    const outside = sites - this.tally.maskSites;
    const change = outside > 0 ? <f32>((this.flow.unmadePattern * sites) / outside) : <f32>0;
    this.checker = max(-MAX_CHECKER, min(MAX_CHECKER, this.checker - change));
    let norm = this.evaluate();
    for (let halvings = 1; halvings <= MAX_HALVINGS && !(norm < MAX_RISE * before); halvings++) {
      this.flow.repeat(-1 / <f32>(1 << halvings));
      this.history.forget();
      norm = this.evaluate();
    }
    return norm;
  }
}
