// Makes the two fields, which are matched apart, each other's inverse.
import { inverseConsistency, Residual } from "../field/compose";
import { Field } from "../field/field";
import { invert } from "../field/invert";
import { unfold } from "../field/unfold";
import { Affine } from "../image/affine";
import { Grid } from "../image/grid";
import { resample } from "../image/resample";
import { mark, release } from "../runtime/arena";
import { progress } from "../runtime/job";
import { BlockMatchPhase } from "./contract";

/** The mean length of forward then inverse that is good enough, in the template's voxels. */
const CONSISTENT = 0.035;
/** That length is measured at no more voxels than this. */
const PROBES = 250000;
/** A vector for each, and sums for each row. */
export const PROBE_BYTES = 16.0 * PROBES;

/**
 * Takes `forward` halfway to the inverse of `backward`, removes its folds, and makes `backward` the inverse of that.
 * Passing through the other grid blurs a field, so `forward` is passed through it too before the two are compared.
 */
export function reconcile(forward: Field, backward: Field): void {
  const marked = mark();
  const theirs = new Field(forward.grid);
  const ours = new Field(forward.grid);
  unfold(backward);
  invert(backward, theirs);
  unfold(forward);
  invert(forward, backward);
  invert(backward, ours);
  for (let at: usize = 0; at < forward.bytes; at += 4) {
    const apart = load<f32>(theirs.data + at) - load<f32>(ours.data + at);
    store<f32>(forward.data + at, load<f32>(forward.data + at) + <f32>0.5 * apart);
  }
  release(marked);
  unfold(forward);
  invert(forward, backward);
}

/** Every `stride`-th voxel along each axis, centred. */
function probeGrid(grid: Grid, stride: i32): Grid {
  const x = ((grid.nx - 1) % stride) >> 1;
  const y = ((grid.ny - 1) % stride) >> 1;
  const z = ((grid.nz - 1) % stride) >> 1;
  const toWorld = grid.toWorld.after(Affine.scaling(stride, stride, stride, x, y, z));
  return new Grid((grid.nx - 1) / stride + 1, (grid.ny - 1) / stride + 1, (grid.nz - 1) / stride + 1, toWorld);
}

/** Forward then inverse, over the voxels of the template that land in the data. */
export function roundTrip(forward: Field, inverse: Field, template: Grid): Residual {
  const residual = new Residual();
  const marked = mark();
  // An odd stride doesn't keep step with the usual segments.
  let stride = 1;
  while (probeGrid(template, stride).voxels > PROBES) stride += 2;
  const sampled = new Field(probeGrid(template, stride));
  resample(forward, sampled);
  inverseConsistency(sampled, inverse, residual);
  residual.sumVoxels *= stride;
  residual.maxVoxels *= stride;
  release(marked);
  return residual;
}

function finer(grid: Grid, whole: Grid, axis: i32): i32 {
  return max(grid.size(axis), min((4 * grid.size(axis) + 2) / 3, whole.size(axis)));
}

/**
 * The inverse of a trilinear field is not trilinear, so it takes more samples: `coarse` is made finer, up to the
 * data's own grid, until the round trip is short enough.
 */
export function closeInverse(forward: Field, coarse: Field, template: Grid, data: Grid): Field {
  let inverse = coarse;
  while (true) {
    progress(1, BlockMatchPhase.Inverting);
    unfold(inverse);
    const residual = roundTrip(forward, inverse, template);
    const grid = inverse.grid;
    const next = data.resized(finer(grid, data, 0), finer(grid, data, 1), finer(grid, data, 2));
    if (residual.sumVoxels <= CONSISTENT * residual.count || next.voxels === grid.voxels) return inverse;
    inverse = new Field(next);
    invert(forward, inverse);
  }
}
