// Constraints: min(|d(x) - c(x)|^2, 1000) where the mask is not zero. d and c are total displacements, in mm.
import { Field } from "../../field/field";
import { Pins } from "../../field/pins";
import { Affine } from "../../image/affine";
import { mark, release } from "../../runtime/arena";
import { addCost, Batch, gather, squaredLength, Term, UX, UY, UZ } from "../batch";
import { includeAffine } from "../placement";

/** Sets u, where it is constrained, so that the total displacement through `affine` is c. */
export function impose(pins: Pins, field: Field, affine: Affine): void {
  const marked = mark();
  const wanted = new Field(field.grid);
  wanted.copyFrom(pins.values);
  includeAffine(wanted, affine.inverse());
  new Pins(pins.mask, wanted).impose(field);
  release(marked);
}

export class ConstraintPenalty extends Term {
  constructor(
    weight: f32,
    private readonly pins: Pins,
  ) {
    super(weight);
  }

  add(batch: Batch): void {
    const values = this.pins.values.data;
    for (let at = batch.first; at < batch.end; at += 16) {
      const held = f32x4.ne(gather(this.pins.mask.data, at), f32x4.splat(0));
      if (!v128.any_true(held)) continue;
      const miss = squaredLength(
        f32x4.sub(v128.load(at, UX), gather(values, at, 3)),
        f32x4.sub(v128.load(at, UY), gather(values + 4, at, 3)),
        f32x4.sub(v128.load(at, UZ), gather(values + 8, at, 3)),
      );
      addCost(at, this.weight, v128.and(held, f32x4.pmin(f32x4.splat(1000), miss)));
    }
  }
}
