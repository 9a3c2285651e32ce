// Scores every rigid motion in a range by summing each patch's correlation at the shift that the motion gives it.
import { Affine } from "../../image/affine";
import { allocate, mark, release } from "../../runtime/arena";
import { parallelFor } from "../../runtime/pool";
import { add, clamp, mul, splat } from "../vectors";
import { Patches } from "./patches";
import { SearchRange } from "./range";

/** A peak is worth refining if it scores this share of the best. */
const CONTENDING: f32 = 0.6;
/** So many are kept for their score, and as many again for moving least. */
const KEPT = 3;
/** The score lost for each radian squared, which settles ties for the smaller rotation. */
const TURNING_COST = 0.3;

class Peak {
  constructor(
    readonly x: i32,
    readonly y: i32,
    readonly z: i32,
    readonly rotation: i32,
    readonly score: f32,
  ) {}

  get distance(): i32 {
    return this.x * this.x + this.y * this.y + this.z * this.z;
  }
}

export class Vote {
  /** For each rotation and patch: the address of its correlation at the first shift. */
  private readonly origins: usize;
  private readonly handicaps: usize;
  /** For each shift, in rows like the maps': the best score (f32), and its rotation (i32). */
  private readonly scores: usize;
  private readonly winners: usize;

  constructor(
    private readonly range: SearchRange,
    private readonly patches: Patches,
  ) {
    this.origins = allocate<usize>(range.rotations * patches.boxes.length);
    this.handicaps = allocate<f32>(range.rotations);
    this.scores = allocate<f32>(patches.shifts.voxels);
    this.winners = allocate<i32>(patches.shifts.voxels);
  }

  /** The promising motions, from and to the level's voxels. */
  run(): Array<Affine> {
    for (let rotation = 0; rotation < this.range.rotations; rotation++) this.place(rotation);
    parallelFor(this.range.shifts.nz, this, Vote.countPlane);
    const peaks = this.peaks();
    const chosen: Peak[] = [];
    for (let i = 0; i < 2 * KEPT && peaks.length > 0; i++) {
      let best = 0;
      for (let j = 1; j < peaks.length; j++) {
        if (i < KEPT ? peaks[j].score > peaks[best].score : peaks[j].distance < peaks[best].distance) best = j;
      }
      chosen.push(peaks[best]);
      peaks[best] = peaks[peaks.length - 1];
      peaks.pop();
    }
    const motions: Affine[] = [];
    for (let i = 0; i < chosen.length; i++) {
      const peak = chosen[i];
      motions.push(Affine.scaling(1, 1, 1, peak.x, peak.y, peak.z).after(this.range.turn(peak.rotation)));
    }
    return motions;
  }

  private place(rotation: i32): void {
    const marked = mark();
    const range = this.range;
    const boxes = this.patches.boxes;
    const turn = range.turn(rotation);
    const first = new StaticArray<i32>(3);
    let turning = 0.0;
    for (let axis = 0; axis < 3; axis++) turning += range.angle(rotation, axis) ** 2;
    store<f32>(this.handicaps + (rotation << 2), <f32>(1 - TURNING_COST * turning));
    for (let patch = 0; patch < boxes.length; patch++) {
      const box = boxes[patch];
      const x = box.x + 0.5 * (box.nx - 1);
      const y = box.y + 0.5 * (box.ny - 1);
      const z = box.z + 0.5 * (box.nz - 1);
      for (let axis = 0; axis < 3; axis++) {
        const margin = range.shifts.start(axis) - range.patchShifts.start(axis);
        const swing = <i32>nearest(turn.apply(axis, x, y, z) - (axis === 0 ? x : axis === 1 ? y : z));
        first[axis] = range.shifts.start(axis) + clamp(swing, -margin, margin);
      }
      const origin = this.patches.map(patch) + (this.patches.shifts.index(first[0], first[1], first[2]) << 2);
      store<usize>(this.origins + ((rotation * boxes.length + patch) << 2), origin);
    }
    release(marked);
  }

  /** The byte offset of a shift, counted from the range's first. */
  private offset(x: i32, y: i32, z: i32): usize {
    const maps = this.patches.shifts;
    return (<usize>((z * maps.ny + y) * maps.nx + x)) << 2;
  }

  private static countPlane(vote: Vote, z: i32, _thread: i32): void {
    for (let rotation = 0; rotation < vote.range.rotations; rotation++) vote.count(rotation, z);
  }

  private count(rotation: i32, z: i32): void {
    const shifts = this.range.shifts;
    const listBytes = (<usize>this.patches.boxes.length) << 2;
    const list = this.origins + rotation * listBytes;
    const handicap = v128.load32_splat(this.handicaps + (rotation << 2));
    for (let y = 0; y < shifts.ny; y++) {
      for (let at = this.offset(0, y, z), end = at + (shifts.nx << 2); at < end; at += 16) {
        let sum = splat(0);
        for (let item = list; item < list + listBytes; item += 4) sum = add(sum, v128.load(load<usize>(item) + at));
        sum = mul(sum, handicap);
        const better = f32x4.gt(sum, v128.load(this.scores + at));
        v128.store(this.scores + at, v128.bitselect(sum, v128.load(this.scores + at), better));
        v128.store(this.winners + at, v128.bitselect(i32x4.splat(rotation), v128.load(this.winners + at), better));
      }
    }
  }

  private score(index: i32): f32 {
    const shifts = this.range.shifts;
    const row = index / shifts.nx;
    return load<f32>(this.scores + this.offset(index % shifts.nx, row % shifts.ny, row / shifts.ny));
  }

  /** The contending shifts that no neighbour beats. */
  private peaks(): Array<Peak> {
    const shifts = this.range.shifts;
    const count = <i32>shifts.voxels;
    let best: f32 = 0;
    for (let i = 0; i < count; i++) best = max(best, this.score(i));
    const peaks: Peak[] = [];
    for (let i = 0; i < count && peaks.length < 500; i++) {
      const score = this.score(i);
      if (score <= CONTENDING * best) continue;
      const x = i % shifts.nx;
      const y = (i / shifts.nx) % shifts.ny;
      const z = i / (shifts.nx * shifts.ny);
      let highest = true;
      for (let near = 0; near < 27 && highest; near++) {
        const nx = clamp(x + (near % 3) - 1, 0, shifts.nx - 1);
        const ny = clamp(y + ((near / 3) % 3) - 1, 0, shifts.ny - 1);
        highest = load<f32>(this.scores + this.offset(nx, ny, clamp(z + near / 9 - 1, 0, shifts.nz - 1))) <= score;
      }
      const rotation = load<i32>(this.winners + this.offset(x, y, z));
      if (highest) peaks.push(new Peak(shifts.x + x, shifts.y + y, shifts.z + z, rotation, score));
    }
    return peaks;
  }
}
