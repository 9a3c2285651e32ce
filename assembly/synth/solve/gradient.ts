// Steepest descent on E = sum of e^2, plus foldWeight (J - foldThreshold)^2 where J is under that threshold.
// The step grows at each iteration, and shrinks until it meets the Armijo condition.
import { Field } from "../../field/field";
import { addProduct, firstLanes, sumLanes } from "../../image/lanes";
import { setting } from "../../runtime/job";
import { SolveSetting, Stop } from "../contract";
import { pullCellVolumes } from "./cells";
import { Course } from "./course";
import { Problem } from "./problem";
import { ADJOINT, accumulate, DX, DY, DZ, JACOBIAN, PULL, Vectors } from "./rows";
import { Search } from "./search";

function penaliseSmallJacobians(search: Search, rows: usize): f64 {
  const floor = f32x4.splat(search.foldThreshold);
  const factor = f32x4.splat(2 * search.foldWeight);
  let sum = f32x4.splat(0);
  for (let at = rows, left = search.problem.sites.nx; left > 0; at += 16, left -= 4) {
    const gap = f32x4.pmin(f32x4.splat(0), f32x4.sub(v128.load(at + JACOBIAN), floor));
    const shortfall = v128.and(gap, firstLanes(left));
    sum = addProduct(sum, shortfall, shortfall);
    accumulate(at + PULL, factor, shortfall);
  }
  return search.foldWeight * sumLanes(sum);
}

function gradientRow(search: Search, y: i32, z: i32, rows: usize): bool {
  const problem = search.problem;
  const bytes = problem.block.rowBytes;
  const tally = problem.planeTally(z);
  let cost = search.pullResiduals(y, z, rows, 2);
  if (tally.smallestJacobian < search.foldThreshold) cost += penaliseSmallJacobians(search, rows);
  tally.cost += cost;
  if (cost === 0) return false;
  if (problem.onCells) pullCellVolumes(rows, bytes);
  else {
    for (let at = rows; at < rows + bytes; at += 16) {
      Vectors.pullTriple(v128.load(at + PULL), at + DX, at + DY, at + DZ, ADJOINT);
    }
  }
  return true;
}

function descend(search: Search, course: Course): Stop {
  const armijo = setting(SolveSetting.Armijo);
  const strict = setting(SolveSetting.Strict) !== 0;
  let step = setting(SolveSetting.Step);
  while (search.current.maskError > course.accuracy) {
    if (course.exhausted) return Stop.IterationLimit;
    const before = search.current.cost;
    step = min(step * setting(SolveSetting.StepGrowth), setting(SolveSetting.MaxStep));
    while (true) {
      course.show(search.current.maskError);
      if (step < setting(SolveSetting.MinStep)) return Stop.StepTooSmall;
      search.attempt(step);
      const worstRose = search.trial.maskError > search.current.maskError;
      if (search.trial.cost - before <= -armijo * step * search.slope && !(strict && worstRose)) break;
      step *= setting(SolveSetting.StepShrink);
    }
    search.accept();
    course.iterations++;
    if (before - search.current.cost <= setting(SolveSetting.MinGain) * before) return Stop.NoGain;
  }
  return Stop.Reached;
}

export function solveByGradient(problem: Problem, guess: Field | null, field: Field, course: Course): Stop {
  const search = new Search(problem, gradientRow, true, true);
  search.start(guess);
  const stop = descend(search, course);
  search.finish(field);
  return stop;
}
