// Chooses the penalty from the data. A candidate's step du is scored by an estimate of its error,
//   risk = (du' H du - 2 du' b) / k + CAUTION * trace((H + w R)^-1 H),
// where the trace, the effective number of unknowns, comes from seeded probes.
import { ADAPT_VECTORS, adaptPenalty } from "./adapt";
import { drawProbe } from "./probe";
import { Solver } from "./solver";

/** 2 would be unbiased for displacement. Strain, being its derivative, is better with more smoothing. */
const CAUTION = 2.8;
const PROBES = 2;
export const SMOOTHING_VECTORS = 2 * PROBES + 2 + ADAPT_VECTORS;
/** Weights are tried at powers of ten between these. */
const WEAKEST = -4;
const STRONGEST = 5;
/** A gain in risk below this is no reason to go on. */
const NEGLIGIBLE = 0.5;
/** The unknowns of an affine field, which no penalty touches. */
const AFFINE_UNKNOWNS = 12;
const ADAPTATIONS = 3;

export class Smoothing {
  order: i32 = 2;
  weight: f64 = 1;
  risk: f64 = Infinity;
  unknowns: f64 = 0;
}

export class SmoothingChooser {
  /** The best uniform penalty. */
  readonly uniform: Smoothing = new Smoothing();
  /** The penalty in force. */
  chosen: Smoothing = new Smoothing();
  adapted: bool = false;
  private readonly probes: Array<usize> = [];
  private readonly responses: Array<usize> = [];
  private readonly total: usize;
  private noise: f64 = 1;
  private unknowns: f64 = 0;

  /** `step` is where the solutions go. */
  constructor(
    private readonly solver: Solver,
    private readonly step: usize,
  ) {
    this.total = solver.grid.vector();
    for (let i = 0; i < PROBES; i++) {
      this.probes.push(solver.grid.vector());
      this.responses.push(solver.grid.vector());
    }
  }

  /** Sets the solver to a given uniform penalty. */
  fix(order: i32, weight: f64, noise: f64): void {
    this.begin(noise);
    this.uniform.order = order;
    this.uniform.weight = weight;
    this.settleOnUniform();
  }

  /** Sets the solver to the best penalty, and leaves that penalty's solution in `step`. */
  choose(noise: f64, adapt: bool): void {
    const solver = this.solver;
    const uniform = this.uniform;
    this.begin(noise);
    uniform.risk = Infinity;
    for (let order = 2; order <= 3; order++) {
      solver.setOrder(order);
      this.search(uniform, order === 2 ? 0 : <i32>nearest(Math.log10(uniform.weight)));
      if (uniform.unknowns < 1.5 * AFFINE_UNKNOWNS) break;
    }
    this.settleOnUniform();
    if (adapt && uniform.unknowns >= 3 * AFFINE_UNKNOWNS) this.adapt();
  }

  private begin(noise: f64): void {
    this.noise = noise;
    for (let i = 0; i < PROBES; i++) drawProbe(this.solver.system, i, this.probes[i]);
  }

  private settleOnUniform(): void {
    this.solver.setOrder(this.uniform.order);
    this.solver.takePenalty();
    this.settle(this.uniform);
    this.adapted = false;
  }

  private settle(smoothing: Smoothing): void {
    smoothing.risk = this.risk(smoothing.weight);
    smoothing.unknowns = this.unknowns;
    this.chosen = smoothing;
  }

  /** Lets the weights follow the field's roughness, and keeps the outcome if it is clearly better. */
  private adapt(): void {
    const solver = this.solver;
    const adapted = new Smoothing();
    adapted.weight = this.uniform.weight;
    for (let round = 0; round < ADAPTATIONS; round++) {
      solver.grid.combine(this.total, solver.lattice.displacements, 1, this.step);
      solver.setOrder(this.uniform.order);
      adaptPenalty(solver.penalty, this.total, solver.stiffness);
      adapted.risk = Infinity;
      this.search(adapted, <i32>nearest(Math.log10(adapted.weight)));
      this.settle(adapted);
    }
    this.adapted = true;
    if (adapted.risk > this.uniform.risk - 0.25 * this.uniform.unknowns) this.settleOnUniform();
  }

  /** Walks downhill in powers of ten, and puts the minimum of a parabola in `best` if that is better. */
  private search(best: Smoothing, power: i32): void {
    this.solver.takePenalty();
    power = min(power, STRONGEST - 1);
    let behind = this.risk(10.0 ** power);
    const unknownsBehind = this.unknowns;
    let here = this.risk(10.0 ** (power + 1));
    let unknowns = this.unknowns;
    const direction = here < behind ? 1 : -1;
    if (direction > 0) power++;
    else {
      const higher = here;
      here = behind;
      behind = higher;
      unknowns = unknownsBehind;
    }
    let offset = 0.0;
    while (power + direction >= WEAKEST && power + direction <= STRONGEST) {
      const ahead = this.risk(10.0 ** (power + direction));
      if (ahead >= here) {
        offset = (0.5 * (behind - ahead)) / max(behind + ahead - 2 * here, 1e-30);
        here -= 0.25 * (behind - ahead) * offset;
        break;
      }
      behind = here;
      here = ahead;
      unknowns = this.unknowns;
      power += direction;
      if (behind - here < NEGLIGIBLE) break;
    }
    if (!(here < best.risk)) return;
    best.order = this.solver.penalty.order;
    best.weight = twoDigits(power + direction * offset);
    best.risk = here;
    best.unknowns = unknowns;
  }

  private risk(weight: f64): f64 {
    const solver = this.solver;
    const grid = solver.grid;
    const force = solver.system.force;
    const tolerance = 0.02 + 1e-4 * <f64>grid.nodes.voxels;
    solver.setWeight(weight);
    solver.solve(force, solver.lattice.displacements, this.step, this.noise * tolerance);
    let unknowns = 0.0;
    for (let i = 0; i < PROBES; i++) {
      solver.solve(this.probes[i], 0, this.responses[i], tolerance);
      unknowns += grid.dot(this.probes[i], this.responses[i]) / PROBES;
    }
    this.unknowns = unknowns;
    return (solver.energy(this.step) - 2 * grid.dot(this.step, force)) / this.noise + CAUTION * unknowns;
  }
}

/** Ten to a power, rounded so that a user can type it. */
function twoDigits(power: f64): f64 {
  const scale = 10.0 ** (1 - floor(power));
  return nearest(10.0 ** power * scale) / scale;
}
