// Each voxel that is too large draws its neighbours in along the axes, and each that is too small pushes them away:
// v_a += step (e[next] - e[previous]) / 2, in voxels. The deformation so far plays no part in the direction.
// The step shrinks whenever the sum of e^2 fails to fall, and never grows.
import { Field } from "../../field/field";
import { setting } from "../../runtime/job";
import { SolveSetting, Stop } from "../contract";
import { Course } from "./course";
import { Problem } from "./problem";
import { ADJOINT, PULL, ROW, VECTOR } from "./rows";
import { Search } from "./search";

/** Only the adjoints of F's diagonal are written: the others stay zero. */
function greedyRow(search: Search, y: i32, z: i32, rows: usize): bool {
  const cost = search.pullResiduals(y, z, rows, 1);
  search.problem.planeTally(z).cost += cost;
  for (let at = rows, end = rows + search.problem.block.rowBytes; at < end && cost !== 0; at += 16) {
    const residual = v128.load(at + PULL);
    v128.store(at + ADJOINT, residual);
    v128.store(at + ADJOINT + VECTOR + ROW, residual);
    v128.store(at + ADJOINT + 2 * (VECTOR + ROW), residual);
  }
  return cost !== 0;
}

function relax(search: Search, course: Course): Stop {
  let step = setting(SolveSetting.Step);
  while (search.current.maskError > course.accuracy) {
    if (course.exhausted) return Stop.IterationLimit;
    if (step < setting(SolveSetting.MinStep)) return Stop.StepTooSmall;
    course.show(search.current.maskError);
    const before = search.current.cost;
    search.attempt(step);
    if (search.trial.cost < before) {
      search.accept();
      course.iterations++;
      if (before - search.current.cost <= setting(SolveSetting.MinGain) * before) return Stop.NoGain;
    } else step *= setting(SolveSetting.StepShrink);
  }
  return Stop.Reached;
}

export function solveGreedily(problem: Problem, guess: Field | null, field: Field, course: Course): Stop {
  const search = new Search(problem, greedyRow, true, false);
  search.start(guess);
  const stop = relax(search, course);
  search.finish(field);
  return stop;
}
