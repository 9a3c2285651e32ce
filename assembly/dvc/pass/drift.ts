// The difference in brightness between the scans, as a linear function of position across one tile.
// A cell's offset comes from the mean over its neighbourhood, which at the edge of a tile or a mask lies to one side.
// Taking this drift out first keeps that from biasing the residual there.
import { Box } from "../../image/box";
import { add, addProduct, cross, lane, mul, splat, sub, sum3, transform } from "../vectors";

/** In cells squared: keeps the slope at zero along an axis that has a single layer of cells. */
const LEAST_SPREAD: f32 = 0.1;

/**
 * `sums` has (weight, F, W, 0) for each cell of `grid`. Fits F - gain W by weighted least squares, and puts each cell's
 * weight times the fit's varying part in its last lane.
 */
export function fitDrift(sums: usize, grid: Box, gain: f32): void {
  const zero = splat(0);
  let total: f32 = 0;
  let difference: f32 = 0;
  let centre = zero;
  let moment = zero;
  let a = zero;
  let b = zero;
  let c = zero;
  for (let row = 0, at = sums; row < grid.ny * grid.nz; row++) {
    let place = rowStart(grid, row);
    for (let x = 0; x < grid.nx; x++, at += 16, place = add(place, f32x4(1, 0, 0, 0))) {
      const weighted = mul(v128.load32_splat(at), place);
      const value = load<f32>(at, 4) - gain * load<f32>(at, 8);
      total += load<f32>(at);
      difference += value;
      centre = add(centre, weighted);
      moment = addProduct(moment, splat(value), place);
      a = addProduct(a, weighted, splat(lane(place, 0)));
      b = addProduct(b, weighted, splat(lane(place, 1)));
      c = addProduct(c, weighted, splat(lane(place, 2)));
    }
  }
  if (!(total > 1)) return;
  const share = splat(<f32>1 / total);
  centre = mul(centre, share);
  moment = mul(sub(moment, mul(splat(difference), centre)), share);
  a = add(sub(mul(a, share), mul(centre, splat(lane(centre, 0)))), f32x4(LEAST_SPREAD, 0, 0, 0));
  b = add(sub(mul(b, share), mul(centre, splat(lane(centre, 1)))), f32x4(0, LEAST_SPREAD, 0, 0));
  c = add(sub(mul(c, share), mul(centre, splat(lane(centre, 2)))), f32x4(0, 0, LEAST_SPREAD, 0));
  const slope = f32x4.div(transform(cross(b, c), cross(c, a), cross(a, b), moment), splat(sum3(mul(a, cross(b, c)))));
  for (let row = 0, at = sums; row < grid.ny * grid.nz; row++) {
    const first = sum3(mul(slope, rowStart(grid, row)));
    for (let x = 0; x < grid.nx; x++, at += 16) store<f32>(at, load<f32>(at) * (first + lane(slope, 0) * <f32>x), 12);
  }
}

/** The position of a row's first cell, from about the tile's centre. */
function rowStart(grid: Box, row: i32): v128 {
  const x = -(grid.nx >> 1);
  const y = (row % grid.ny) - (grid.ny >> 1);
  const z = row / grid.ny - (grid.nz >> 1);
  return f32x4(<f32>x, <f32>y, <f32>z, 0);
}
