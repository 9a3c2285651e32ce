// FieldOperation.Regularize: coarse-to-fine relaxation of Laplace's equation, with no data term. The field's coarsest
// copy is the start. Each level is swept red then black, over-relaxed,
//   u <- u + 1.5 (sum over neighbours of u' / h^2 / sum of 1 / h^2 - u),  borders clamped,
// until no voxel moves by more than the precision. Pinned voxels keep their values.
import { Grid } from "../../image/grid";
import { Image } from "../../image/image";
import { addProduct, dot, storeVector } from "../../image/lanes";
import { halved } from "../../image/pyramid";
import { resample } from "../../image/resample";
import { Source } from "../../image/source";
import { reserve } from "../../runtime/arena";
import { progress, setting } from "../../runtime/job";
import { parallelFor } from "../../runtime/pool";
import { FieldInput, FieldOutput, FieldSetting } from "../contract";
import { Field } from "../field";
import { Pins } from "../pins";
import { readPart } from "../reading";
import { requireRoomFor } from "./chains";

const OVER_RELAXATION: f32 = 1.5;
/** A move of this share of the longest vector is f32's rounding, which more sweeps would not end. */
const ROUNDING: f32 = 1e-6;

class Relaxation {
  colour: i32 = 0;
  /** For each plane, as f32: the squares of the largest move and of the longest vector. */
  readonly planes: usize;

  constructor(
    readonly field: Image,
    readonly pinned: Image | null,
  ) {
    this.planes = reserve<f32>(2 * field.nz);
  }
}

function axisWeight(grid: Grid, axis: i32): f32 {
  let sum = 0.0;
  for (let other = 0; other < 3; other++) sum += 2 / (grid.spacing(other) * grid.spacing(other));
  return <f32>(1 / (grid.spacing(axis) * grid.spacing(axis) * sum));
}

function pull(at: usize, own: v128, stride: usize, index: i32, size: i32): v128 {
  const before = f32x4.sub(v128.load(index > 0 ? at - stride : at), own);
  return f32x4.add(before, f32x4.sub(v128.load(index < size - 1 ? at + stride : at), own));
}

function relaxPlane(job: Relaxation, z: i32, _thread: i32): void {
  const field = job.field;
  const pinned = job.pinned;
  const weightX = f32x4.splat(OVER_RELAXATION * axisWeight(field.grid, 0));
  const weightY = f32x4.splat(OVER_RELAXATION * axisWeight(field.grid, 1));
  const weightZ = f32x4.splat(OVER_RELAXATION * axisWeight(field.grid, 2));
  const record = job.planes + <usize>z * 8;
  let moved: f32 = job.colour === 0 ? 0 : load<f32>(record);
  let longest: f32 = job.colour === 0 ? 0 : load<f32>(record, 4);
  for (let y = 0; y < field.ny; y++) {
    for (let x = (y + z + job.colour) & 1; x < field.nx; x += 2) {
      if (pinned !== null && load<f32>(pinned.address(x, y, z)) !== 0) continue;
      const at = field.address(x, y, z);
      const own = Field.vector(at);
      let move = f32x4.mul(weightX, pull(at, own, 12, x, field.nx));
      move = addProduct(move, weightY, pull(at, own, field.rowBytes, y, field.ny));
      move = addProduct(move, weightZ, pull(at, own, field.planeBytes, z, field.nz));
      storeVector(at, f32x4.add(own, move));
      moved = max(moved, dot(move, move));
      longest = max(longest, dot(own, own));
    }
  }
  store<f32>(record, moved);
  store<f32>(record, longest, 4);
}

function relax(field: Image, pinned: Image | null, precision: f32, done: f64): void {
  const job = new Relaxation(field, pinned);
  for (let moving = true; moving; ) {
    for (job.colour = 0; job.colour < 2; job.colour++) parallelFor(field.nz, job, relaxPlane);
    let moved: f32 = 0;
    let longest: f32 = 0;
    for (let z: usize = 0; z < <usize>field.nz; z++) {
      moved = max(moved, load<f32>(job.planes + z * 8));
      longest = max(longest, load<f32>(job.planes + z * 8, 4));
    }
    moving = sqrt(moved) > max(precision, ROUNDING * sqrt(longest));
    progress(done);
  }
}

/** Gives each free voxel the mean of its neighbours that have a value, layer by layer from the pinned ones. */
function fillOutwards(field: Image, pinned: Image): void {
  const voxels = <i32>field.grid.voxels;
  const layers = reserve<i32>(voxels);
  const queue = reserve<i32>(voxels);
  let end = 0;
  for (let i = 0; i < voxels; i++) {
    const known = load<f32>(pinned.data + <usize>i * 4) !== 0;
    store<i32>(layers + <usize>i * 4, <i32>known);
    if (known) store<i32>(queue + 4 * end++, i);
  }
  for (let next = 0; next < end; next++) {
    const voxel = load<i32>(queue + <usize>next * 4);
    const layer = load<i32>(layers + <usize>voxel * 4);
    let sum = f32x4.splat(0);
    let count: f32 = 0;
    for (let axis = 0, stride = 1; axis < 3; stride *= field.grid.size(axis++)) {
      const index = (voxel / stride) % field.grid.size(axis);
      for (let side = -1; side <= 1; side += 2) {
        if (index + side < 0 || index + side >= field.grid.size(axis)) continue;
        const neighbour = <usize>(voxel + side * stride);
        const theirs = load<i32>(layers + neighbour * 4);
        if (theirs === 0) {
          store<i32>(layers + neighbour * 4, layer + 1);
          store<i32>(queue + 4 * end++, <i32>neighbour);
        } else if (theirs < layer) {
          sum = f32x4.add(sum, Field.vector(field.data + neighbour * 12));
          count++;
        }
      }
    }
    if (count > 0) storeVector(field.data + <usize>voxel * 12, f32x4.div(sum, f32x4.splat(count)));
  }
}

/** Replaces `field` by its relaxed form, with `levels` levels from this one up. */
function regularize(field: Image, pins: Pins | null, levels: i32, done: f64): void {
  const coarsest = levels <= 1 || field.grid.voxels === 1;
  if (!coarsest) {
    const coarse = halved(field);
    regularize(coarse, pins === null ? null : pins.halved(coarse.grid), levels - 1, done / 8);
    resample(coarse, field);
  }
  if (pins !== null) pins.impose(field);
  if (pins !== null && coarsest) fillOutwards(field, pins.mask);
  relax(field, pins === null ? null : pins.mask, <f32>setting(FieldSetting.Precision), done);
}

export function runRegularize(): void {
  const source = Source.open(FieldInput.Field);
  const mask = Source.optional(FieldInput.Mask);
  const values = Source.optional(FieldInput.Others);
  // The field, the copy that is blurred and the coarser levels; with a mask, also the pins and their levels.
  requireRoomFor(<f64>source.bounds.voxels * (mask === null ? 2.2 : 3.6));
  const field = readPart(source, source.bounds);
  let pins: Pins | null = null;
  if (mask !== null)
    pins = new Pins(Image.load(mask), values === null ? new Field(field.grid) : readPart(values, values.bounds));
  regularize(field, pins, <i32>setting(FieldSetting.Levels), 0.5);
  field.write(FieldOutput.Result);
}
