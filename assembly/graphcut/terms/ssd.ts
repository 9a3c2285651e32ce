// ssd: (F(x) - M(y))^2, and 0 where y is outside the moving image.
import { Image } from "../../image/image";
import { addCost, Batch, gather, INSIDE, PX, PY, PZ, Term } from "../batch";

export class SquaredDifference extends Term {
  constructor(
    weight: f32,
    readonly fixed: Image,
    readonly moving: Image,
  ) {
    super(weight);
  }

  add(batch: Batch): void {
    for (let at = batch.first; at < batch.end; at += 16) {
      const moved = this.moving.sample4(v128.load(at, PX), v128.load(at, PY), v128.load(at, PZ));
      const difference = f32x4.sub(gather(this.fixed.data, at), moved);
      addCost(at, this.weight, v128.and(f32x4.mul(difference, difference), v128.load(at, INSIDE)));
    }
  }
}
