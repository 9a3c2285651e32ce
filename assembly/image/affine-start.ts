// Finds the affine map that roughly aligns two images, with no first guess. Several rigid starts compete on tiny
// copies of the images, and the winner is refined as an affine map on finer ones.
import { progress } from "../runtime/job";
import { Affine } from "./affine";
import { AffineFit, Alignment, centreOf } from "./affine-fit";
import { Grid } from "./grid";
import { Image } from "./image";
import { finestSpacing, halved } from "./pyramid";

/** The most voxels in the finest copy that is fitted. */
const FINEST_VOXELS = 400000;
/** The coarsest copy has up to this many voxels along an average axis. */
const COARSEST_SIZE = 26.0;
/** Translations are tried up to this many steps either way, a step being a twelfth of the image. */
const SEARCH_STEPS = 4;
/** Radians. */
const TRIAL_TURN = 0.5;

function averageSize(grid: Grid): f64 {
  return Math.pow(<f64>grid.voxels, 1.0 / grid.dimensions);
}

/** Halves the image until its voxels are nearly as large as `spacing`. */
function asCoarseAs(image: Image, spacing: f64): Image {
  while (finestSpacing(image.grid) < spacing / 1.5 && image.grid.voxels > 64) image = halved(image, spacing / 1.5);
  return image;
}

/** A small overlap is easy to explain, so it counts for less. */
export function merit(alignment: Alignment): f64 {
  return alignment.explained * sqrt(alignment.overlap);
}

/** `start`, after a turn about a line along an index axis through the grid's centre. */
function turned(start: Affine, grid: Grid, axis: i32, angle: f64): Affine {
  const frame = grid.toWorld.after(Affine.scaling(1 / grid.spacing(0), 1 / grid.spacing(1), 1 / grid.spacing(2)));
  for (let row = 0; row < 3; row++) frame.set(row, 3, centreOf(grid, row));
  const turn = new Affine();
  const a = (axis + 1) % 3;
  const b = (axis + 2) % 3;
  turn.set(a, a, Math.cos(angle));
  turn.set(b, b, Math.cos(angle));
  turn.set(a, b, -Math.sin(angle));
  turn.set(b, a, Math.sin(angle));
  return start.after(frame).after(turn).after(frame.inverse());
}

function bestTranslation(fit: AffineFit, around: Affine): Affine {
  const grid = fit.fixed.grid;
  const side = 2 * SEARCH_STEPS + 1;
  let best = fit.measure(around);
  for (let trial = 0; trial < side * side * side; trial++) {
    const i = (trial % side) - SEARCH_STEPS;
    const j = ((trial / side) % side) - SEARCH_STEPS;
    const k = trial / (side * side) - SEARCH_STEPS;
    if ((i !== 0 && grid.nx === 1) || (j !== 0 && grid.ny === 1) || (k !== 0 && grid.nz === 1)) continue;
    const shift = Affine.scaling(1, 1, 1, (i * grid.nx) / 12.0, (j * grid.ny) / 12.0, (k * grid.nz) / 12.0);
    const result = fit.measure(around.after(grid.toWorld).after(shift).after(grid.toIndex));
    if (merit(result) > merit(best)) best = result;
  }
  return best.transform;
}

/** Holds coarse copies of two scalar images, so take a `mark` before making one. The mask is on the fixed grid. */
export class AffineStart {
  /** Finest first. */
  private readonly fits: AffineFit[] = [];

  constructor(fixed: Image, moving: Image, mask: Image | null = null) {
    while (true) {
      const spacing = finestSpacing(fixed.grid);
      moving = asCoarseAs(moving, spacing);
      if (fixed.grid.voxels <= FINEST_VOXELS) this.fits.push(new AffineFit(fixed, moving, mask));
      if (averageSize(fixed.grid) <= COARSEST_SIZE) break;
      fixed = halved(fixed, 1.5 * spacing);
      if (mask !== null) mask = halved(mask, 1.5 * spacing);
    }
  }

  /**
   * With `anyContrast`, grey levels may be related in any way; without it, by a rising line. Progress is reported as
   * `fraction` and `stage`. An overlap of 0 in the result means that nothing was found.
   */
  find(anyContrast: bool, fraction: f64, stage: i32): Alignment {
    const fits = this.fits;
    for (let level = 0; level < fits.length; level++) fits[level].anyContrast = anyContrast;
    const coarsest = fits[fits.length - 1];
    const starts = this.starts(coarsest);
    // Tiny copies can't tell near symmetries apart, so the next finer ones judge.
    const judge = fits[max(fits.length - 2, 0)];
    let best = judge.measure(starts[0]);
    for (let i = 0; i < starts.length; i++) {
      progress(fraction, stage);
      const result = judge.refine(coarsest.refine(starts[i], true, 20).transform, true, 2);
      if (merit(result) > merit(best) * (i === 0 ? 1 : 1.02)) best = result;
    }
    for (let level = max(fits.length - 2, 0); level >= 0; level--) {
      progress(fraction, stage);
      best = fits[level].refine(best.transform, false, level === 0 ? 12 : 30);
    }
    return best;
  }

  /** As the headers have it; centre on centre; the best translation from there; and turns of that. */
  private starts(fit: AffineFit): Affine[] {
    const grid = fit.fixed.grid;
    const centred = new Affine();
    for (let row = 0; row < 3; row++) centred.set(row, 3, centreOf(fit.moving.grid, row) - centreOf(grid, row));
    const shifted = bestTranslation(fit, centred);
    const starts = [new Affine(), centred, shifted];
    for (let axis = 0; axis < 3; axis++) {
      if (grid.size((axis + 1) % 3) === 1 || grid.size((axis + 2) % 3) === 1) continue;
      starts.push(turned(shifted, grid, axis, TRIAL_TURN));
      starts.push(turned(shifted, grid, axis, -TRIAL_TURN));
    }
    return starts;
  }
}
