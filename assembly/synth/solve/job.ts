// Operation.Solve: checks the inputs, solves from the coarsest level to the finest, and reports on the field written.
import { Field } from "../../field/field";
import { Box } from "../../image/box";
import { Grid } from "../../image/grid";
import { Image } from "../../image/image";
import { dot } from "../../image/lanes";
import { shrunk } from "../../image/pyramid";
import { resample } from "../../image/resample";
import { Source } from "../../image/source";
import { mark, release, requireMemory } from "../../runtime/arena";
import { note, setting } from "../../runtime/job";
import { threadCount } from "../../runtime/pool";
import { Algorithm, SolveSetting, Stop, SYNTH_OUTPUT, SynthInput, SynthNote } from "../contract";
import { loadMask, requireFinite, requirePositive } from "../inputs";
import { redistribute } from "../redistribute";
import { Block } from "./block";
import { Course } from "./course";
import { solveByGradient } from "./gradient";
import { solveGreedily } from "./greedy";
import { solveByMatching } from "./matching";
import { Newton } from "./newton";
import { Problem, reachesFace } from "./problem";
import { Scratch } from "./rows";
import { Search } from "./search";

function algorithm(): Algorithm {
  return <i32>setting(SolveSetting.Algorithm);
}

/** The searches take one layer more than was asked for. */
function padding(): i32 {
  return <i32>setting(SolveSetting.Pad) + (algorithm() === Algorithm.Newton ? 0 : 1);
}

/** Newton's walls must lie on any face that the mask reaches, since its stencils end there. */
function paddedBox(jacobian: Image, mask: Image | null): Box {
  const box = new Box();
  const walled = algorithm() === Algorithm.Newton;
  for (let axis = 0; axis < 3; axis++) {
    const size = jacobian.grid.size(axis);
    const before = size === 1 || (walled && reachesFace(jacobian, mask, axis, 0)) ? 0 : padding();
    const after = size === 1 || (walled && reachesFace(jacobian, mask, axis, 1)) ? 0 : padding();
    box.setAxis(axis, -before, before + size + after);
  }
  return box;
}

function requireRoom(grid: Grid, guess: Source | null): void {
  const box = grid.bounds().grow(padding());
  for (let axis = 0; axis < 3; axis++) if (grid.size(axis) === 1) box.setAxis(axis, 0, 1);
  const arrays = 2 + (algorithm() === Algorithm.Newton ? Newton.ARRAYS : Search.ARRAYS);
  const started = guess !== null || setting(SolveSetting.Levels) > 1;
  const images = 4.0 * <f64>grid.voxels * (started ? 8 : 5);
  const planes = 4.0 * (box.nx + 3) * box.ny * threadCount();
  requireMemory(images + Block.bytesFor(box, arrays) + Scratch.bytes + planes);
}

function problemOn(box: Box, jacobian: Image, mask: Image | null, scratch: Scratch): Problem {
  const block = new Block(jacobian.grid, box);
  return new Problem(
    block,
    scratch,
    <i32>setting(SolveSetting.Definition),
    jacobian,
    mask,
    <f32>setting(SolveSetting.Tolerance),
  );
}

function solveOn(problem: Problem, guess: Field | null, field: Field, course: Course): Stop {
  if (algorithm() === Algorithm.Gradient) return solveByGradient(problem, guess, field, course);
  if (algorithm() === Algorithm.Greedy) return solveGreedily(problem, guess, field, course);
  if (algorithm() === Algorithm.Matching) return solveByMatching(problem, guess, field, course);
  return new Newton(problem, field, course).solve(guess);
}

function keepAbove(image: Image, threshold: f32): Image {
  for (let at = image.data, end = at + image.bytes; at < end; at += 4) store<f32>(at, <f32>(load<f32>(at) > threshold));
  return image;
}

/** The coarse voxels that lie mostly in the mask. */
function coarseMask(mask: Image | null, grid: Grid): Image | null {
  return mask === null ? null : keepAbove(shrunk(keepAbove(mask, 0), grid), 0.5);
}

/** Solves on the grid that is halved `depth` times, after the coarser ones. The guess starts the coarsest. */
function solveLevel(jacobian: Image, mask: Image | null, guess: Source | null, depth: i32, scratch: Scratch): Field {
  const levels = <i32>setting(SolveSetting.Levels);
  const full = jacobian.grid;
  const grid =
    depth === 0 ? full : full.resized(max(full.nx >> depth, 1), max(full.ny >> depth, 1), max(full.nz >> depth, 1));
  const field = new Field(grid);
  const marked = mark();
  const start = depth + 1 < levels || guess !== null ? new Field(grid) : null;
  if (start !== null) {
    const before = mark();
    resample(
      depth + 1 < levels ? solveLevel(jacobian, mask, guess, depth + 1, scratch) : loadGuess(changetype<Source>(guess)),
      start,
    );
    release(before);
  }
  const target = depth === 0 ? jacobian : shrunk(jacobian, grid);
  const region = depth === 0 ? mask : coarseMask(mask, grid);
  const end = 1.0 / <f64>(1 << (2 * depth));
  const course = new Course(
    setting(SolveSetting.Iterations + levels - 1 - depth),
    depth + 1 < levels ? end / 4 : 0,
    end,
  );
  course.finish(solveOn(problemOn(paddedBox(target, region), target, region, scratch), start, field, course));
  release(marked);
  return field;
}

function loadGuess(source: Source): Field {
  const guess = Field.read(source);
  requireFinite(guess, SynthInput.Second);
  return guess;
}

function longestVector(field: Field): f64 {
  let longest: f32 = 0;
  for (let at = field.data, end = at + field.bytes; at < end; at += 12) {
    const squared = dot(v128.load(at), v128.load(at));
    if (squared > longest) longest = squared;
  }
  return sqrt(<f64>longest);
}

/** Judges the field as it is written: cropped, in world axes and rounded. */
function report(field: Field, jacobian: Image, mask: Image | null, scratch: Scratch): void {
  const problem = problemOn(jacobian.grid.bounds(), jacobian, mask, scratch);
  const v = problem.block.arrays(3);
  problem.block.unpack(field, v);
  const found = problem.inspect(v);
  const rms = sqrt(found.maskSquares / found.maskSites);
  note(
    SynthNote.Report,
    found.maskError,
    rms,
    found.backgroundError,
    found.smallestJacobian,
    found.folds,
    longestVector(field),
  );
}

export function runSolve(): void {
  const source = Source.open(SynthInput.First);
  const guess = Source.optional(SynthInput.Second);
  requireRoom(Grid.of(source), guess);
  const jacobian = Image.load(source);
  requirePositive(jacobian, SynthInput.First);
  const mask = loadMask();
  if (setting(SolveSetting.Redistribute) !== 0) redistribute(jacobian, mask);
  const scratch = new Scratch();
  const field = solveLevel(jacobian, mask, guess, 0, scratch);
  report(field, jacobian, mask, scratch);
  field.write(SYNTH_OUTPUT);
}
