import { Image } from "../image/image";
import { fail } from "../runtime/failure";
import { SynthFailure } from "./contract";
import { selects } from "./inputs";

/** Adds one constant to the Jacobians outside the mask, so that their mean over the whole image is 1. */
export function redistribute(jacobian: Image, mask: Image | null): void {
  let excess = 0.0;
  let outside = 0.0;
  let least = Infinity;
  for (let at: usize = 0, end = jacobian.bytes; at < end; at += 4) {
    const value = <f64>load<f32>(jacobian.data + at);
    excess += value - 1;
    if (selects(mask, at)) continue;
    outside++;
    least = min(least, value);
  }
  if (outside === 0) fail(SynthFailure.NoBackground);
  const shift = -excess / outside;
  if (least + shift <= 0) fail(SynthFailure.BackgroundTooSmall, least + shift);
  for (let at: usize = 0, end = jacobian.bytes; at < end; at += 4) {
    if (!selects(mask, at)) store<f32>(jacobian.data + at, <f32>(<f64>load<f32>(jacobian.data + at) + shift));
  }
}
