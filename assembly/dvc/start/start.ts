// Finds where to begin: an exhaustive search of rigid motions on the coarsest level, whose best few are refined and
// compared on finer levels. Of those that match equally well, the one that moves least wins.
import { Affine } from "../../image/affine";
import { Box } from "../../image/box";
import { mark, release } from "../../runtime/arena";
import { Refiner } from "../coarse";
import { Lattice } from "../lattice";
import { Scans } from "../pass/workbench";
import { Level } from "../scan/levels";
import { mul, sum3 } from "../vectors";
import { Patches } from "./patches";
import { SearchRange } from "./range";
import { texture } from "./texture";
import { Vote } from "./vote";

/** Below this texture match on the coarsest level, the search is repeated on the next. */
const CONVINCING = 0.5;
/** A candidate drops out when its match is below this share of the best; on the last round, below TIED. */
const CONTENDING = 0.6;
const TIED = 0.93;
const ROUNDS = 3;
const MOST_CANDIDATES = 14;

class Candidate {
  match: f64 = 0;

  constructor(readonly lattice: Lattice) {}

  /** The sum of its nodes' squared displacements. */
  get motion(): f64 {
    let sum = 0.0;
    for (let node = 0; node < 27; node++) {
      const u = v128.load(this.lattice.displacements + (node << 4));
      sum += sum3(mul(u, u));
    }
    return sum;
  }
}

function rangeOn(scans: Scans, level: i32): SearchRange {
  return new SearchRange(scans.levels[level], scans.fixed.bounds[level], scans.moved.bounds[level], scans.voxelShape);
}

/** The levels that may be searched run from the coarsest down to this one. */
function finestSearched(scans: Scans): i32 {
  return max(scans.levels.length - 2, 0);
}

/** The most memory that `findStart` takes. */
export function startBytes(scans: Scans): f64 {
  return max(rangeOn(scans, scans.levels.length - 1).bytes, rangeOn(scans, finestSearched(scans)).bytes);
}

/** A field on three nodes an axis, so nearly affine. */
export function findStart(scans: Scans, refiner: Refiner): Lattice {
  const pool = new Array<Candidate>(MOST_CANDIDATES);
  for (let i = 0; i < MOST_CANDIDATES; i++) pool[i] = new Candidate(spanning(scans.fixed.bounds[0]));
  let level = scans.levels.length - 1;
  // The first candidate stays at no motion.
  let count = propose(scans, level, pool, 1);
  let best = compete(pool.slice(0, count), scans.levels[level], refiner);
  if (best < CONVINCING && level > finestSearched(scans)) {
    count = propose(scans, --level, pool, count);
    best = compete(pool.slice(0, count), scans.levels[level], refiner);
  }
  let left = distinct(pool.slice(0, count), CONTENDING * best, scans.levels[level]);
  const finest = max(scans.levels.length - ROUNDS, 1);
  while (left.length > 1 && level > finest) {
    best = compete(left, scans.levels[--level], refiner);
    left = distinct(left, CONTENDING * best, scans.levels[level]);
  }
  left = distinct(left, TIED * best, scans.levels[level]);
  let winner = left.length > 0 ? left[0] : pool[0];
  for (let i = 1; i < left.length; i++) if (left[i].motion < winner.motion) winner = left[i];
  return winner.lattice;
}

function spanning(image: Box): Lattice {
  return new Lattice(image, StaticArray.fromArray<f64>([0.5 * image.nx, 0.5 * image.ny, 0.5 * image.nz]));
}

/** Searches one level, and puts what it finds into the pool from `count` on. Returns the new count. */
function propose(scans: Scans, index: i32, pool: Array<Candidate>, count: i32): i32 {
  const marked = mark();
  const range = rangeOn(scans, index);
  const fixed = texture(scans.fixed, scans.mask, index, range.fixed);
  const moved = texture(scans.moved, null, index, range.reach);
  const patches = new Patches(fixed, range.fixed, moved, range.reach, range.patchShifts);
  patches.correlate();
  const motions = new Vote(range, patches).run();
  const level = range.level;
  const factor = level.factor;
  const toFull = Affine.scaling(
    factor[0],
    factor[1],
    factor[2],
    level.toFull(0, 0),
    level.toFull(1, 0),
    level.toFull(2, 0),
  );
  for (let i = 0; i < motions.length; i++)
    pool[count++].lattice.follow(toFull.after(motions[i]).after(toFull.inverse()));
  release(marked);
  return count;
}

/** Refines each candidate on a level. Returns the best match. */
function compete(candidates: Array<Candidate>, level: Level, refiner: Refiner): f64 {
  let best = 0.0;
  for (let i = 0; i < candidates.length; i++) {
    candidates[i].match = refiner.refine(level, candidates[i].lattice, false);
    best = max(best, candidates[i].match);
  }
  return best;
}

/** The candidates that reach `least`, keeping the best of those that came to the same place. */
function distinct(candidates: Array<Candidate>, least: f64, level: Level): Array<Candidate> {
  const kept: Candidate[] = [];
  for (let i = 0; i < candidates.length; i++) {
    const candidate = candidates[i];
    if (candidate.match < least) continue;
    let twin = 0;
    while (twin < kept.length && !together(kept[twin].lattice, candidate.lattice, level)) twin++;
    if (twin === kept.length) kept.push(candidate);
    else if (candidate.match > kept[twin].match) kept[twin] = candidate;
  }
  return kept;
}

function together(a: Lattice, b: Lattice, level: Level): bool {
  const apart = f32x4.sub(v128.load(a.address(1, 1, 1)), v128.load(b.address(1, 1, 1)));
  return sum3(mul(apart, apart)) < <f32>(level.binning * level.binning);
}
