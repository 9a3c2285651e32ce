// Brings grey levels to a unit scale, by only such changes as a cost function is blind to.
import { Image, rescale } from "../image/image";
import { Moments } from "../image/similarity";
import { Method } from "./contract";

class Levels {
  readonly mean: f64;
  readonly deviation: f64;

  constructor(image: Image) {
    const moments = new Moments();
    const pivot = <f64>load<f32>(image.data);
    for (let at = image.data, end = at + image.bytes; at < end; at += 4) moments.add(<f64>load<f32>(at) - pivot, 0);
    this.mean = pivot + moments.f / moments.count;
    this.deviation = sqrt(moments.fixedSpread / moments.count);
  }

  get rootMeanSquare(): f64 {
    return Math.hypot(this.mean, this.deviation);
  }
}

function standardise(image: Image, zero: f64, unit: f64): void {
  if (unit > 0) rescale(image.data, image.bytes >> 2, 1 / unit, -zero / unit);
}

/** In place. The template ends with a standard deviation of 1. */
export function standardisePair(template: Image, data: Image, method: Method): void {
  const ours = new Levels(template);
  const theirs = new Levels(data);
  standardise(template, method === Method.Scaled ? 0 : ours.mean, ours.deviation);
  if (method === Method.LeastSquares) standardise(data, ours.mean, ours.deviation);
  else if (method === Method.MeanSubtracted) standardise(data, theirs.mean, ours.deviation);
  else if (method === Method.Scaled) {
    standardise(data, 0, (ours.deviation * theirs.rootMeanSquare) / ours.rootMeanSquare);
  } else standardise(data, theirs.mean, theirs.deviation);
}
