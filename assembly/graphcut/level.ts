// Builds one level's energy from the settings, and iterates until no move is left or the limit is reached.
import { Field } from "../field/field";
import { Affine } from "../image/affine";
import { Image } from "../image/image";
import { Range } from "../image/similarity";
import { mark, release } from "../runtime/arena";
import { fail } from "../runtime/failure";
import { note } from "../runtime/job";
import { Term } from "./batch";
import { CostKind, GraphCutFailure, GraphCutNote, LevelSlot, RegistrationSlot, TermSlot } from "./contract";
import { DataTerm, Sampler } from "./data-term";
import { Flows } from "./flows";
import { Inputs } from "./inputs";
import { Meter } from "./meter";
import { Optimiser } from "./optimiser";
import { Placement } from "./placement";
import { Planes } from "./planes";
import { Problem } from "./problem";
import { Regulariser } from "./regulariser";
import { levelSetting, termSetting, whole } from "./settings";
import { ConstraintPenalty, impose } from "./terms/constraints";
import { GradientDifference } from "./terms/gradient-ssd";
import { Landmarks } from "./terms/landmarks";
import { MutualInformation } from "./terms/mi";
import { Correlation } from "./terms/ncc";
import { SquaredDifference } from "./terms/ssd";

/** New mi tables and moves can chase each other for ever. This many estimates with no new lowest energy end them. */
const IDLE_ESTIMATES = 10;

function imageTerm(term: i32, inputs: Inputs, placement: Placement): Term {
  const pair = <i32>termSetting(term, TermSlot.Pair);
  const fixed = inputs.images[2 * pair];
  const moving = inputs.images[2 * pair + 1];
  const kind = <i32>termSetting(term, TermSlot.Kind);
  const weight = <f32>termSetting(term, TermSlot.Weight);
  const sigma = termSetting(term, TermSlot.Sigma);
  if (kind === CostKind.Ssd) return new SquaredDifference(weight, fixed, moving);
  if (kind === CostKind.GradientSsd) return new GradientDifference(weight, fixed, moving, sigma, placement.affine);
  if (kind === CostKind.Mi) {
    const bins = <i32>termSetting(term, TermSlot.Bins);
    const interval = <i32>termSetting(term, TermSlot.UpdateInterval);
    return new MutualInformation(
      weight,
      fixed,
      moving,
      bins,
      sigma,
      interval,
      termSetting(term, TermSlot.Linear) !== 0,
    );
  }
  const radius = <i32>termSetting(term, TermSlot.Radius);
  const cube = termSetting(term, TermSlot.Cube) !== 0;
  return new Correlation(
    weight,
    fixed,
    moving,
    placement.indexMap,
    radius,
    cube,
    <i32>termSetting(term, TermSlot.Form),
  );
}

function dataTerm(level: i32, inputs: Inputs, affine: Affine, meter: Meter): DataTerm {
  const grid = inputs.images[0].grid;
  const data = new DataTerm(new Placement(grid, inputs.images[1].grid, affine));
  data.fixedMask = inputs.fixedMask;
  data.movingMask = inputs.movingMask;
  for (let term = 0; term < whole(RegistrationSlot.Terms); term++) {
    meter.report();
    data.imageTerms.push(imageTerm(term, inputs, data.placement));
  }
  const constraints = inputs.constraints;
  if (constraints !== null) {
    data.pointTerms.push(new ConstraintPenalty(<f32>levelSetting(level, LevelSlot.ConstraintsWeight), constraints));
  }
  const count = whole(RegistrationSlot.Landmarks);
  const weight = <f32>levelSetting(level, LevelSlot.LandmarksWeight);
  if (count > 0 && weight > 0) {
    const landmarks = new Landmarks(weight, grid, count, levelSetting(level, LevelSlot.LandmarksDecay));
    for (let z = 0; z < grid.nz; z++) {
      meter.report();
      landmarks.summarise(z);
    }
    data.pointTerms.push(landmarks);
  }
  return data;
}

/** Estimates the mi tables that are due before an iteration. Returns whether any was. */
function estimateTables(optimiser: Optimiser, iteration: i32): bool {
  const problem = optimiser.problem;
  let any = false;
  for (let i = 0; i < problem.data.imageTerms.length; i++) {
    if (!(problem.data.imageTerms[i] instanceof MutualInformation)) continue;
    const term = changetype<MutualInformation>(problem.data.imageTerms[i]);
    if (iteration > 0 && (term.interval === 0 || iteration % term.interval !== 0)) continue;
    const marked = mark();
    // The costs are about to be computed again, so their room is free.
    optimiser.evaluate(new Sampler(problem.data.placement, term.moving, term.linear), problem.costs);
    term.estimate(problem.costs);
    release(marked);
    any = true;
  }
  return any;
}

/** Checks that the images overlap. With the FixedOverlap setting, only the voxels that do so now will count. */
function findOverlap(optimiser: Optimiser, check: bool): void {
  const data = optimiser.problem.data;
  const fixes = whole(RegistrationSlot.FixedOverlap) !== 0;
  if (!fixes && !check) return;
  const overlap = fixes ? new Image(optimiser.problem.field.grid) : optimiser.problem.costs;
  const sampler = new Sampler(data.placement, null);
  sampler.fixedMask = data.fixedMask;
  optimiser.evaluate(sampler, overlap);
  if (check && Range.of(overlap).high <= 0) fail(GraphCutFailure.NoOverlap);
  if (fixes) data.fixedMask = overlap;
  data.boundless = fixes;
}

function iterate(level: i32, optimiser: Optimiser): void {
  const limit = <i32>levelSetting(level, LevelSlot.Iterations);
  const grid = optimiser.problem.field.grid;
  let energy = optimiser.energy();
  if (!isFinite(energy)) fail(GraphCutFailure.Overflow, level);
  note(GraphCutNote.LevelStarted, level, grid.nx, grid.ny, grid.nz, energy);
  let lowest = energy;
  let idle = 0;
  let iteration = 0;
  let settled = false;
  while (!settled && iteration !== limit) {
    if (iteration > 0 && idle < IDLE_ESTIMATES && estimateTables(optimiser, iteration)) {
      optimiser.restart();
      energy = optimiser.energy();
      idle = energy < lowest ? 0 : idle + 1;
      lowest = min(lowest, energy);
    }
    const moves = optimiser.iterate();
    const before = energy;
    energy = optimiser.energy();
    // Moves that gain only by rounding don't keep a level going.
    settled = moves === 0 || !(energy < before);
    note(GraphCutNote.Iteration, level, ++iteration, moves, energy);
  }
  note(GraphCutNote.LevelEnded, level, iteration, energy, f64(settled));
}

/** Improves `field`, which is u at this level. */
export function optimiseLevel(level: i32, inputs: Inputs, affine: Affine, field: Field, meter: Meter): void {
  const marked = mark();
  const constraints = inputs.constraints;
  if (constraints !== null) impose(constraints, field, affine);
  const weight = <f32>levelSetting(level, LevelSlot.Weight);
  const exponent = <f32>levelSetting(level, LevelSlot.Exponent);
  const regulariser = new Regulariser(
    field.grid,
    weight,
    levelSetting(level, LevelSlot.Scale),
    exponent,
    inputs.weights,
  );
  const data = dataTerm(level, inputs, affine, meter);
  const planes = new Planes(field.grid).read(field);
  const problem = new Problem(level, inputs.images[1].grid, planes, data, regulariser);
  const optimiser = new Optimiser(problem, meter);
  // Landmarks and constraints can bring together images that start apart.
  findOverlap(optimiser, level === whole(RegistrationSlot.Levels) - 1 && data.pointTerms.length === 0);
  estimateTables(optimiser, 0);
  optimiser.restart();
  if (!problem.icm) problem.flows = Flows.ifRoom(field.grid, problem.steps.length);
  iterate(level, optimiser);
  planes.write(field);
  release(marked);
}
