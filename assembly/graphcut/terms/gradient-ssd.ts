// gradient_ssd: |GF(x) - GM(y)|^2, and 0 where y is outside the moving image. G is the 3 x 3 x 3 Sobel operator over
// the spacing, which is 32 times the gradient, with clamped edges. Both gradients are in the fixed side's world axes.
import { Affine } from "../../image/affine";
import { Border, smoothAxis } from "../../image/gaussian";
import { Image } from "../../image/image";
import { addProduct, dot, storeVector, transformVector } from "../../image/lanes";
import { duplicate } from "../../image/pyramid";
import { mark, release } from "../../runtime/arena";
import { parallelFor } from "../../runtime/pool";
import { Batch, COST, INSIDE, PX, PY, PZ, Term } from "../batch";

class Sobel {
  constructor(
    readonly image: Image,
    readonly gradient: Image,
    /** From the fixed side's world to the image's indices. */
    readonly toIndex: Affine,
  ) {}

  @inline row(axis: i32): v128 {
    return f32x4(<f32>this.toIndex.at(axis, 0), <f32>this.toIndex.at(axis, 1), <f32>this.toIndex.at(axis, 2), 0);
  }
}

function sobelPlane(sobel: Sobel, z: i32, _thread: i32): void {
  const image = sobel.image;
  for (let y = 0; y < image.ny; y++) {
    for (let x = 0; x < image.nx; x++) {
      const centre = load<f32>(image.address(x, y, z));
      const left = max(x - 1, 0) << 2;
      const right = min(x + 1, image.nx - 1) << 2;
      let sum = f32x4.splat(0);
      for (let k = -1; k <= 1; k++) {
        for (let j = -1; j <= 1; j++) {
          const row = image.row(min(max(y + j, 0), image.ny - 1), min(max(z + k, 0), image.nz - 1));
          const a = load<f32>(row + left) - centre;
          const c = load<f32>(row + right) - centre;
          const smoothed = a + 2 * (load<f32>(row + (x << 2)) - centre) + c;
          const weights = i32x4((2 - abs(j)) * (2 - abs(k)), j * (2 - abs(k)), k * (2 - abs(j)), 0);
          sum = addProduct(sum, f32x4.convert_i32x4_s(weights), f32x4(c - a, smoothed, smoothed, 0));
        }
      }
      storeVector(sobel.gradient.address(x, y, z), transformVector(sobel.row(0), sobel.row(1), sobel.row(2), sum));
    }
  }
}

/** As in deform, sigma counts as voxels in the weights but as millimetres in the radius. */
function gradientOf(image: Image, sigma: f64, toIndex: Affine): Image {
  const gradient = new Image(image.grid, 3);
  const marked = mark();
  const blurred = duplicate(image);
  for (let axis = 0; axis < 3; axis++) {
    const radius = min(ceil((3 * sigma) / image.grid.spacing(axis)), ceil(6 * sigma));
    smoothAxis(blurred, axis, sigma, <i32>radius, Border.Mirror);
  }
  parallelFor<Sobel>(image.nz, new Sobel(blurred, gradient, toIndex), sobelPlane);
  release(marked);
  return gradient;
}

export class GradientDifference extends Term {
  private readonly fixed: Image;
  private readonly moving: Image;

  constructor(weight: f32, fixed: Image, moving: Image, sigma: f64, affine: Affine) {
    super(weight);
    this.fixed = gradientOf(fixed, sigma, fixed.grid.toIndex);
    this.moving = gradientOf(moving, sigma, moving.grid.toIndex.after(affine));
  }

  add(batch: Batch): void {
    for (let at = batch.first; at < batch.end; at += 4) {
      if (load<i32>(at, INSIDE) === 0) continue;
      const moved = this.moving.sampleVector(f32x4(load<f32>(at, PX), load<f32>(at, PY), load<f32>(at, PZ), 0));
      const difference = f32x4.sub(v128.load(this.fixed.data + 3 * load<usize>(at)), moved);
      store<f32>(at, load<f32>(at, COST) + this.weight * dot(difference, difference), COST);
    }
  }
}
