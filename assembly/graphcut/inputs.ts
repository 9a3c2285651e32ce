// A registration's volumes, checked, at each level of the pyramid.
import { Field } from "../field/field";
import { Pins } from "../field/pins";
import { Image } from "../image/image";
import { halved } from "../image/pyramid";
import { normalise, Range } from "../image/similarity";
import { Source } from "../image/source";
import { fail } from "../runtime/failure";
import { progress } from "../runtime/job";
import { GraphCutFailure, GraphCutInput, GraphCutStage } from "./contract";
import { MASK_FLOOR } from "./data-term";
import { normalises } from "./settings";

function finiteRange(image: Image, input: i32): Range {
  const range = Range.of(image);
  if (!range.finite) fail(GraphCutFailure.NotFinite, input);
  return range;
}

export function loadImage(input: i32, normalised: bool): Image {
  progress(0, GraphCutStage.Reading);
  const image = Image.load(Source.open(input));
  const range = finiteRange(image, input);
  if (range.low === range.high) fail(GraphCutFailure.Constant, input, range.low);
  if (normalised) normalise(image, range);
  return image;
}

/** Null if the host has no such input. */
export function loadOptional(input: GraphCutInput): Image | null {
  const source = Source.optional(input);
  if (source === null) return null;
  const image = Image.load(source);
  const range = finiteRange(image, input);
  const isMask = input === GraphCutInput.FixedMask || input === GraphCutInput.MovingMask;
  if (isMask && range.high <= MASK_FLOOR) fail(GraphCutFailure.EmptyMask, input);
  if (input === GraphCutInput.RegularizationMap && range.low < 0) fail(GraphCutFailure.Negative, input, range.low);
  return image;
}

function halvedIfAny(image: Image | null): Image | null {
  return image === null ? null : halved(image);
}

export class Inputs {
  /** Each pair's fixed image, then its moving image. */
  readonly images: Image[] = [];
  fixedMask: Image | null = null;
  movingMask: Image | null = null;
  weights: Image | null = null;
  initial: Image | null = null;
  constraints: Pins | null = null;

  static load(pairs: i32): Inputs {
    const inputs = new Inputs();
    for (let i = 0; i < 2 * pairs; i++) inputs.images.push(loadImage(GraphCutInput.Images + i, normalises(i >> 1)));
    inputs.fixedMask = loadOptional(GraphCutInput.FixedMask);
    inputs.movingMask = loadOptional(GraphCutInput.MovingMask);
    inputs.weights = loadOptional(GraphCutInput.RegularizationMap);
    inputs.initial = loadOptional(GraphCutInput.InitialField);
    const mask = loadOptional(GraphCutInput.ConstraintMask);
    const values = loadOptional(GraphCutInput.ConstraintValues);
    if (mask !== null && values !== null) inputs.constraints = new Pins(mask, new Field(mask.grid, values.data));
    return inputs;
  }

  /** The next level up. */
  halved(): Inputs {
    const coarse = new Inputs();
    const constraints = this.constraints;
    for (let i = 0; i < this.images.length; i++) {
      progress(0, GraphCutStage.Reading);
      coarse.images.push(halved(this.images[i]));
    }
    coarse.fixedMask = halvedIfAny(this.fixedMask);
    coarse.movingMask = halvedIfAny(this.movingMask);
    coarse.weights = halvedIfAny(this.weights);
    coarse.initial = halvedIfAny(this.initial);
    if (constraints !== null) coarse.constraints = constraints.halved(coarse.images[0].grid);
    return coarse;
  }
}
