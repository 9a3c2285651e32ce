// Makes the two fields, which are matched apart, each other's inverse.
import { inverseConsistency, Residual } from "../field/compose";
import { Field } from "../field/field";
import { invert } from "../field/invert";
import { unfold } from "../field/unfold";
import { Grid } from "../image/grid";
import { finestSpacing } from "../image/pyramid";
import { resample } from "../image/resample";
import { mark, release } from "../runtime/arena";
import { progress } from "../runtime/job";
import { BlockMatchPhase } from "./contract";

/** The mean length of forward then inverse that is good enough, in the template's finest spacing. */
const CONSISTENT = 0.035;
/** That length is measured at up to this many points along an axis. A prime keeps them off the segments' centres. */
const PROBES = 61;
export const PROBE_BYTES = 12.0 * PROBES * PROBES * PROBES + 64.0 * PROBES * PROBES;

/** Averages `forward` with the inverse of `backward`, removes its folds, and makes `backward` the inverse of that. */
export function reconcile(forward: Field, backward: Field): void {
  const marked = mark();
  const other = new Field(forward.grid);
  unfold(backward);
  invert(backward, other);
  for (let at: usize = 0; at < forward.bytes; at += 4) {
    store<f32>(forward.data + at, 0.5 * (load<f32>(forward.data + at) + load<f32>(other.data + at)));
  }
  release(marked);
  unfold(forward);
  invert(forward, backward);
}

/** Forward then inverse, over the template's field of view. */
export function roundTrip(forward: Field, inverse: Field, template: Grid): Residual {
  const residual = new Residual();
  const marked = mark();
  const probes = template.resized(min(template.nx, PROBES), min(template.ny, PROBES), min(template.nz, PROBES));
  const sampled = new Field(probes);
  resample(forward, sampled);
  inverseConsistency(sampled, inverse, residual);
  release(marked);
  return residual;
}

function finer(grid: Grid, whole: Grid, axis: i32): i32 {
  return max(grid.size(axis), min((3 * grid.size(axis) + 1) / 2, whole.size(axis)));
}

/**
 * The inverse of a trilinear field is not trilinear, so it takes more samples: `coarse` is made finer, up to the
 * data's own grid, until the round trip is short enough.
 */
export function closeInverse(forward: Field, coarse: Field, template: Grid, data: Grid): Field {
  const allowed = CONSISTENT * finestSpacing(template);
  let inverse = coarse;
  while (true) {
    progress(1, BlockMatchPhase.Inverting);
    unfold(inverse);
    const residual = roundTrip(forward, inverse, template);
    const grid = inverse.grid;
    const next = data.resized(finer(grid, data, 0), finer(grid, data, 1), finer(grid, data, 2));
    if (residual.sumMillimetres <= allowed * residual.count || next.voxels === grid.voxels) return inverse;
    inverse = new Field(next);
    invert(forward, inverse);
  }
}
