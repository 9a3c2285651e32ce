// ncc: (1 - r) / 2, where r is Pearson's correlation over a window that moves rigidly with its centre voxel.
// With S the centred sums of squares and products, r = Sfm / sqrt(Sff Smm).
//   Plain: 0 where the root is at most 1e-5 or the centre is outside the moving image. Moving samples outside are 0.
//          Fixed samples outside are dropped from a sphere, and 0 in a cube.
//   Guarded: Sff and Smm each gain a noise floor, so a flat window has r = 0. The moving border is repeated outwards.
//   Unsigned: as Guarded, with |r| for r.
// Values are taken relative to the centre's before they are summed, which keeps f32 accurate in flat regions.
import { Affine } from "../../image/affine";
import { Image } from "../../image/image";
import { addProduct, splatX, splatY, splatZ, sumLanes, toIntegers } from "../../image/lanes";
import { Range, spreadLanes } from "../../image/similarity";
import { addCost, Batch, COLUMN_BYTES, INSIDE, PX, PY, PZ, SPARE, Term, X, Y, Z } from "../batch";
import { NccForm } from "../contract";
import { insideLanes } from "../placement";
import { GROUP_BYTES, RUN_BYTES, Window } from "./window";

const COUNT = SPARE;
const F = SPARE + COLUMN_BYTES;
const M = SPARE + 2 * COLUMN_BYTES;
const FF = SPARE + 3 * COLUMN_BYTES;
const MM = SPARE + 4 * COLUMN_BYTES;
const FM = SPARE + 5 * COLUMN_BYTES;

/** The guarded forms' noise floor, as a share of an image's range. */
const NOISE: f32 = 0.004;

function noiseVariance(image: Image): f32 {
  const range = Range.of(image);
  const noise = NOISE * (range.high - range.low);
  return noise * noise;
}

function storeSums(at: usize, count: f32, f: v128, m: v128, ff: v128, mm: v128, fm: v128): void {
  store<f32>(at, count, COUNT);
  store<f32>(at, sumLanes(f), F);
  store<f32>(at, sumLanes(m), M);
  store<f32>(at, sumLanes(ff), FF);
  store<f32>(at, sumLanes(mm), MM);
  store<f32>(at, sumLanes(fm), FM);
}

function pair(address: usize, left: v128, right: v128): v128 {
  return addProduct(f32x4.mul(v128.load(address), left), v128.load(address, 4), right);
}

export class Correlation extends Term {
  readonly window: Window;
  readonly fixedNoise: f32;
  readonly movingNoise: f32;

  constructor(
    weight: f32,
    readonly fixed: Image,
    readonly moving: Image,
    map: Affine,
    radius: i32,
    readonly cube: bool,
    readonly form: NccForm,
  ) {
    super(weight);
    this.window = new Window(fixed, moving, map, radius, cube);
    this.fixedNoise = noiseVariance(fixed);
    this.movingNoise = noiseVariance(moving);
  }

  add(batch: Batch): void {
    const reach = f32x4.convert_i32x4_s(this.window.reach);
    const fixedLast = f32x4.sub(this.fixed.grid.lastIndex(), reach);
    const movingLast = f32x4.sub(this.moving.grid.lastIndex(), reach);
    for (let at = batch.first; at < batch.end; at += 4) {
      if (load<i32>(at, INSIDE) === 0) continue;
      const index = f32x4(load<f32>(at, X), load<f32>(at, Y), load<f32>(at, Z), 0);
      const place = f32x4(load<f32>(at, PX), load<f32>(at, PY), load<f32>(at, PZ), 0);
      const clear = v128.and(
        v128.and(f32x4.ge(index, reach), f32x4.le(index, fixedLast)),
        v128.and(f32x4.ge(place, reach), f32x4.le(place, movingLast)),
      );
      if (this.window.aligned && i32x4.all_true(clear)) this.sumRuns(at, place);
      else this.sumGroups(at);
    }
    for (let at = batch.first; at < batch.end; at += 16) {
      addCost(at, this.weight, v128.and(this.costs(at), v128.load(at, INSIDE)));
    }
  }

  private costs(at: usize): v128 {
    const count = v128.load(at, COUNT);
    const f = v128.load(at, F);
    const m = v128.load(at, M);
    const zero = f32x4.splat(0);
    const half = f32x4.splat(0.5);
    let ff = f32x4.pmax(zero, spreadLanes(v128.load(at, FF), f, f, count));
    let mm = f32x4.pmax(zero, spreadLanes(v128.load(at, MM), m, m, count));
    if (this.form !== NccForm.Plain) {
      ff = addProduct(ff, count, f32x4.splat(this.fixedNoise));
      mm = addProduct(mm, count, f32x4.splat(this.movingNoise));
    }
    const norm = f32x4.mul(f32x4.sqrt(ff), f32x4.sqrt(mm));
    const r = f32x4.div(spreadLanes(v128.load(at, FM), f, m, count), norm);
    const cost = f32x4.sub(half, f32x4.mul(half, this.form === NccForm.Unsigned ? f32x4.abs(r) : r));
    return v128.and(cost, f32x4.gt(norm, f32x4.splat(this.form === NccForm.Plain ? 1e-5 : 0)));
  }

  /** For an aligned window that is wholly inside both images: every sample has the same eight trilinear weights. */
  private sumRuns(at: usize, place: v128): void {
    const moving = this.moving;
    const floor = f32x4.floor(place);
    const cell = toIntegers(floor);
    const high = f32x4.sub(place, floor);
    const low = f32x4.sub(f32x4.splat(1), high);
    const corner = moving.address(
      i32x4.extract_lane(cell, 0),
      i32x4.extract_lane(cell, 1),
      i32x4.extract_lane(cell, 2),
    );
    // A neighbour with no weight may lie past the image, so the voxel itself stands in for it.
    const row = f32x4.extract_lane(high, 1) > 0 ? moving.rowBytes : 0;
    const plane = f32x4.extract_lane(high, 2) > 0 ? moving.planeBytes : 0;
    const both = row + plane;
    const ly = splatY(low);
    const hy = splatY(high);
    const w0 = f32x4.mul(splatX(low), ly);
    const w1 = f32x4.mul(splatX(high), ly);
    const w2 = f32x4.mul(splatX(low), hy);
    const w3 = f32x4.mul(splatX(high), hy);
    const tz = splatZ(high);
    const centre = this.fixed.data + load<usize>(at);
    const fixedPivot = v128.load32_splat(centre);
    const movingPivot = v128.load32_splat(corner);
    let f = f32x4.splat(0);
    let m = f;
    let ff = f;
    let mm = f;
    let fm = f;
    for (let run = this.window.runs, end = this.window.runsEnd; run < end; run += RUN_BYTES) {
      const from = corner + load<usize>(run, 20);
      const near = f32x4.add(pair(from, w0, w1), pair(from + row, w2, w3));
      const far = f32x4.add(pair(from + plane, w0, w1), pair(from + both, w2, w3));
      const lanes = v128.load(run);
      const b = v128.and(addProduct(f32x4.sub(near, movingPivot), f32x4.sub(far, near), tz), lanes);
      const a = v128.and(f32x4.sub(v128.load(centre + load<usize>(run, 16)), fixedPivot), lanes);
      f = f32x4.add(f, a);
      m = f32x4.add(m, b);
      ff = addProduct(ff, a, a);
      mm = addProduct(mm, b, b);
      fm = addProduct(fm, a, b);
    }
    storeSums(at, <f32>this.window.count, f, m, ff, mm, fm);
  }

  /** For any window: each sample is placed and interpolated by itself. */
  private sumGroups(at: usize): void {
    const fixed = this.fixed;
    const moving = this.moving;
    const plain = this.form === NccForm.Plain;
    const centre = fixed.data + load<usize>(at);
    const fixedPivot = v128.load32_splat(centre);
    const movingPivot = f32x4.splat(moving.sample(load<f32>(at, PX), load<f32>(at, PY), load<f32>(at, PZ)));
    let count = 0;
    let f = f32x4.splat(0);
    let m = f;
    let ff = f;
    let mm = f;
    let fm = f;
    for (let group = this.window.groups, end = this.window.groupsEnd; group < end; group += GROUP_BYTES) {
      const x = f32x4.add(v128.load32_splat(at, X), v128.load(group));
      const y = f32x4.add(v128.load32_splat(at, Y), v128.load(group, 16));
      const z = f32x4.add(v128.load32_splat(at, Z), v128.load(group, 32));
      const present = insideLanes(fixed.grid, x, y, z);
      const lanes = plain && this.cube ? v128.load(group, 96) : v128.and(v128.load(group, 96), present);
      const a = v128.and(f32x4.sub(v128.and(voxelsAt(fixed, x, y, z, present), present), fixedPivot), lanes);
      const px = f32x4.add(v128.load32_splat(at, PX), v128.load(group, 48));
      const py = f32x4.add(v128.load32_splat(at, PY), v128.load(group, 64));
      const pz = f32x4.add(v128.load32_splat(at, PZ), v128.load(group, 80));
      let b = moving.sample4(px, py, pz);
      if (plain) b = v128.and(b, insideLanes(moving.grid, px, py, pz));
      b = v128.and(f32x4.sub(b, movingPivot), lanes);
      count += popcnt(i32x4.bitmask(lanes));
      f = f32x4.add(f, a);
      m = f32x4.add(m, b);
      ff = addProduct(ff, a, a);
      mm = addProduct(mm, b, b);
      fm = addProduct(fm, a, b);
    }
    storeSums(at, <f32>count, f, m, ff, mm, fm);
  }
}

/** The voxels at four whole indices. Lanes that are not `present` hold anything. */
function voxelsAt(image: Image, x: v128, y: v128, z: v128, present: v128): v128 {
  const rows = i32x4.add(toIntegers(y), i32x4.mul(toIntegers(z), i32x4.splat(image.ny)));
  const offsets = i32x4.shl(i32x4.add(toIntegers(x), i32x4.mul(rows, i32x4.splat(image.nx))), 2);
  const places = i32x4.add(v128.and(offsets, present), i32x4.splat(<i32>image.data));
  let values = v128.load32_zero(i32x4.extract_lane(places, 0));
  values = v128.load32_lane(i32x4.extract_lane(places, 1), values, 1);
  values = v128.load32_lane(i32x4.extract_lane(places, 2), values, 2);
  return v128.load32_lane(i32x4.extract_lane(places, 3), values, 3);
}
