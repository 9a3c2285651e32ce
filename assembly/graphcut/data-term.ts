// The cost of a voxel x with displacement u: Mf(x) (Mm(y) (sum of image terms) + sum of point terms), where Mf and Mm
// are the fixed and moving masks. Costs are kept in scalar images, in which NaN marks those that are not yet known.
import { Box } from "../image/box";
import { Image } from "../image/image";
import { firstLanes } from "../image/lanes";
import { Batch, COLUMN_BYTES, COST, gather, INSIDE, PX, PY, PZ, Term, UX, UY, UZ, X, Y, Z } from "./batch";
import { Placement } from "./placement";
import { Planes } from "./planes";

/** A mask value up to this counts as 0. */
export const MASK_FLOOR: f32 = 1.1920929e-7;

/** Every byte of an unknown cost. */
export const UNKNOWN: u8 = 0xff;

/** Computes the COST column of a batch from its voxels and their displacements. */
export abstract class Evaluator {
  /** Voxels where this is 0 get the value 0 with no work. */
  fixedMask: Image | null = null;

  protected abstract evaluate(batch: Batch): void;

  /** Computes the unknown values in a box of `values`, for the displacements `field` + `shift`. Runs in pool tasks. */
  complete(values: Image, box: Box, field: Planes, shift: v128, batch: Batch): void {
    const mask = this.fixedMask;
    const data = values.data;
    const last = batch.first + COLUMN_BYTES - 16;
    let at = batch.first;
    for (let z = box.z; z < box.z + box.nz; z++) {
      for (let y = box.y; y < box.y + box.ny; y++) {
        const row = values.row(y, z) - data;
        for (let x = box.x, end = x + box.nx; x < end; x += 4) {
          const known = v128.load(data + row + (x << 2));
          let lanes = i32x4.bitmask(v128.and(f32x4.ne(known, known), firstLanes(end - x)));
          for (; lanes !== 0; lanes &= lanes - 1) {
            const column = x + ctz(lanes);
            const offset = row + (column << 2);
            if (mask !== null && !(load<f32>(mask.data + offset) > MASK_FLOOR)) {
              store<f32>(data + offset, 0);
              continue;
            }
            store<usize>(at, offset);
            store<f32>(at, <f32>column, X);
            store<f32>(at, <f32>y, Y);
            store<f32>(at, <f32>z, Z);
            store<f32>(at, load<f32>(field.x.data + offset) + f32x4.extract_lane(shift, 0), UX);
            store<f32>(at, load<f32>(field.y.data + offset) + f32x4.extract_lane(shift, 1), UY);
            store<f32>(at, load<f32>(field.z.data + offset) + f32x4.extract_lane(shift, 2), UZ);
            at += 4;
          }
          if (at > last) at = this.flush(batch, at, data);
        }
      }
    }
    this.flush(batch, at, data);
  }

  private flush(batch: Batch, end: usize, values: usize): usize {
    batch.end = end;
    this.evaluate(batch);
    for (let at = batch.first; at < end; at += 4) store<f32>(values + load<usize>(at), load<f32>(at, COST));
    return batch.first;
  }
}

function scaleCosts(at: usize, mask: v128): void {
  v128.store(at, v128.and(f32x4.mul(v128.load(at, COST), mask), f32x4.gt(mask, f32x4.splat(MASK_FLOOR))), COST);
}

export class DataTerm extends Evaluator {
  readonly imageTerms: Term[] = [];
  readonly pointTerms: Term[] = [];
  movingMask: Image | null = null;
  /** The moving image's border is repeated outwards, so that leaving it gains nothing. */
  boundless: bool = false;

  constructor(readonly placement: Placement) {
    super();
  }

  protected evaluate(batch: Batch): void {
    const fixedMask = this.fixedMask;
    const movingMask = this.movingMask;
    this.placement.locate(batch, this.boundless);
    for (let i = 0; i < this.imageTerms.length; i++) this.imageTerms[i].add(batch);
    if (movingMask !== null) {
      for (let at = batch.first; at < batch.end; at += 16) {
        const mask = movingMask.sample4(v128.load(at, PX), v128.load(at, PY), v128.load(at, PZ));
        scaleCosts(at, v128.and(mask, v128.load(at, INSIDE)));
      }
    }
    if (this.pointTerms.length > 0) this.placement.toTotal(batch);
    for (let i = 0; i < this.pointTerms.length; i++) this.pointTerms[i].add(batch);
    if (fixedMask === null) return;
    for (let at = batch.first; at < batch.end; at += 16) scaleCosts(at, gather(fixedMask.data, at));
  }
}

/** Gives M(y), and 0 outside. With no image it gives 1 inside, for a mask of the overlap. */
export class Sampler extends Evaluator {
  constructor(
    private readonly placement: Placement,
    private readonly moving: Image | null,
    private readonly linear: bool = true,
  ) {
    super();
  }

  protected evaluate(batch: Batch): void {
    const moving = this.moving;
    const fixedMask = this.fixedMask;
    this.placement.locate(batch, false);
    for (let at = batch.first; at < batch.end; at += 16) {
      let values = fixedMask === null ? f32x4.splat(1) : gather(fixedMask.data, at);
      if (moving !== null) values = moving.sample4(this.index(at + PX), this.index(at + PY), this.index(at + PZ));
      v128.store(at, v128.and(values, v128.load(at, INSIDE)), COST);
    }
  }

  @inline private index(column: usize): v128 {
    return this.linear ? v128.load(column) : f32x4.floor(f32x4.add(v128.load(column), f32x4.splat(0.5)));
  }
}
