// Loads a job's inputs, and refuses values that no operation can use.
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

export function loadFinite(input: SynthInput): Image {
  const image = Image.load(Source.open(input));
  requireFinite(image, input);
  return image;
}

/** An input whose positive voxels are a region. There must be some. */
export function loadRegion(input: SynthInput): Image {
  const region = Image.load(Source.open(input));
  if (requireFinite(region, input).high <= 0) fail(SynthFailure.Empty, input);
  return region;
}

/** Null if the host gave none. */
export function loadMask(): Image | null {
  return Source.optional(SynthInput.Mask) === null ? null : loadRegion(SynthInput.Mask);
}

/** Whether the value at byte `offset` of a scalar image is selected by a mask of its size. No mask selects all. */
export function selects(mask: Image | null, offset: usize): bool {
  return mask === null || load<f32>(mask.data + offset) > 0;
}
