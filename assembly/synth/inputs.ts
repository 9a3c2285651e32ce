// Loads a job's inputs, and refuses values that no operation can use.
import { Grid } from "../image/grid";
import { Image } from "../image/image";
import { Range } from "../image/similarity";
import { Source } from "../image/source";
import { fail } from "../runtime/failure";
import { SynthFailure, SynthInput } from "./contract";

/** Fails with the number of values that are not finite, or not positive, and where the first one is. */
function refuseValues(image: Image, input: SynthInput, failure: SynthFailure): void {
  let count = 0;
  let first = image.data;
  for (let at = image.data + image.bytes - 4; at >= image.data; at -= 4) {
    if (failure === SynthFailure.NotFinite ? isFinite(load<f32>(at)) : load<f32>(at) > 0) continue;
    count++;
    first = at;
  }
  fail(failure, input, count, <f64>((first - image.data) / <usize>(4 * image.components)), load<f32>(first));
}

export function requireFinite(image: Image, input: SynthInput): Range {
  const range = Range.of(image);
  if (!range.finite) refuseValues(image, input, SynthFailure.NotFinite);
  return range;
}

export function requirePositive(image: Image, input: SynthInput): void {
  if (requireFinite(image, input).low <= 0) refuseValues(image, input, SynthFailure.NotPositive);
}

/** An input with finite values, which must lie on `grid` if one is given. */
export function loadInput(input: SynthInput, grid: Grid | null = null): Image {
  const source = Source.open(input);
  if (grid !== null && !Grid.of(source).matches(grid)) fail(SynthFailure.OtherGrid, input);
  const image = Image.load(source);
  requireFinite(image, input);
  return image;
}

/** Makes the image 1 where it is positive and 0 elsewhere. Returns the number of ones. */
export function binarise(image: Image): i32 {
  let count = 0;
  for (let at = image.data, end = at + image.bytes; at < end; at += 4) {
    const inside = <i32>(load<f32>(at) > 0);
    store<f32>(at, <f32>inside);
    count += inside;
  }
  return count;
}

/** The mask as ones and zeros, or null if the host gave none. It must lie on `grid` and not be empty. */
export function loadMask(grid: Grid): Image | null {
  if (Source.optional(SynthInput.Mask) === null) return null;
  const mask = loadInput(SynthInput.Mask, grid);
  if (binarise(mask) === 0) fail(SynthFailure.Empty, SynthInput.Mask);
  return mask;
}

/** Whether the value at byte `offset` of a scalar image is selected by a mask of its size. No mask selects all. */
export function selects(mask: Image | null, offset: usize): bool {
  return mask === null || load<f32>(mask.data + offset) > 0;
}
