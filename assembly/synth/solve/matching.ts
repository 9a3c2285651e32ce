// Volume matching after Karacali and Davatzikos: descent on
//   1/2 sum over cells of [ (8 e)^2 + foldWeight * sum over corners with J < foldThreshold of (J - foldThreshold)^2 ],
// where e is the error in the cell's volume. The corner term guards the topology. Border points move like any other.
import { Field } from "../../field/field";
import { setting } from "../../runtime/job";
import { SolveSetting, Stop } from "../contract";
import { penaliseCorners, pullCellVolumes } from "./cells";
import { Course } from "./course";
import { Problem } from "./problem";
import { Search } from "./search";

const GROWTH_AFTER_SUCCESS = 1.05;

function matchingRow(search: Search, y: i32, z: i32, rows: usize): bool {
  const problem = search.problem;
  const mismatch = 32 * search.pullResiduals(y, z, rows, 64);
  pullCellVolumes(rows, problem.block.rowBytes);
  const cost = mismatch + penaliseCorners(rows, problem.sites.nx, search.foldThreshold, search.foldWeight / 2);
  problem.planeTally(z).cost += cost;
  return cost !== 0;
}

/** From 1, doubled for as long as that lowers the cost further. */
function firstStep(search: Search, course: Course): f64 {
  let best = search.current.cost;
  let step = 1.0;
  while (true) {
    course.show(search.current.maskError);
    search.attempt(step);
    if (!(search.trial.cost < best)) return step / 2;
    best = search.trial.cost;
    step *= 2;
  }
}

function match(search: Search, course: Course): Stop {
  if (search.current.maskError <= course.accuracy) return Stop.Reached;
  let step = firstStep(search, course);
  while (search.current.maskError > course.accuracy) {
    if (course.exhausted) return Stop.IterationLimit;
    if (step <= setting(SolveSetting.MinStep)) return Stop.StepTooSmall;
    course.show(search.current.maskError);
    search.attempt(step);
    if (search.trial.cost < search.current.cost) {
      search.accept();
      course.iterations++;
      step *= GROWTH_AFTER_SUCCESS;
    } else step /= 2;
  }
  return Stop.Reached;
}

/** The problem is on cells. */
export function solveByMatching(problem: Problem, guess: Field | null, field: Field, course: Course): Stop {
  const search = new Search(problem, matchingRow, false, true);
  search.start(guess);
  const stop = match(search, course);
  search.finish(field);
  return stop;
}
