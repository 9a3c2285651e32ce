// Sums of volume change, and a mean without outliers: values k or more median deviations from the median.
import { Image } from "../../image/image";
import { reserve } from "../../runtime/arena";
import { note, setting } from "../../runtime/job";
import { SynthInput, SynthNote } from "../contract";
import { loadFinite, loadMask, selects } from "../inputs";
import { volumeChange } from "./jacobians";

const FLOOR = 1e-5;

function valueAt(values: usize, index: i32): f32 {
  return load<f32>(values + 4 * <usize>index);
}

/** Hoare's selection: the value that sorting would put at `rank`. The values are reordered. */
function ranked(values: usize, count: i32, rank: i32): f64 {
  for (let low = 0, high = count - 1; low < high; ) {
    const pivot = valueAt(values, rank);
    let up = low;
    let down = high;
    while (up <= down) {
      while (valueAt(values, up) < pivot) up++;
      while (valueAt(values, down) > pivot) down--;
      if (up > down) break;
      const held = valueAt(values, up);
      store<f32>(values + 4 * <usize>up, valueAt(values, down));
      store<f32>(values + 4 * <usize>down, held);
      up++;
      down--;
    }
    if (down < rank) low = up;
    if (rank < up) high = down;
  }
  return valueAt(values, rank);
}

function medianOf(values: usize, count: i32): f64 {
  return (ranked(values, count, (count - 1) >> 1) + ranked(values, count, count >> 1)) / 2;
}

/** Moves the values in the mask to the start of the image, and returns their number. */
function gather(image: Image, mask: Image | null): i32 {
  let count: usize = 0;
  for (let at: usize = 0, end = image.bytes; at < end; at += 4) {
    if (selects(mask, at)) store<f32>(image.data + 4 * count++, load<f32>(image.data + at));
  }
  return <i32>count;
}

/** Values equal to the median are always kept, and so are the two that it lies between. */
function noteRobustMean(values: usize, count: i32, k: f64, highOnly: bool): void {
  const median = medianOf(values, count);
  const deviations = reserve<f32>(count);
  for (let i = 0; i < count; i++) store<f32>(deviations + 4 * <usize>i, <f32>abs(valueAt(values, i) - median));
  const spread = medianOf(deviations, count);
  const nearest = ranked(deviations, count, 0);
  let kept = 0.0;
  let sum = 0.0;
  let squares = 0.0;
  for (let i = 0; i < count; i++) {
    const offset = valueAt(values, i) - median;
    const distance = highOnly ? offset : abs(offset);
    if (distance >= k * spread && <f32>distance > nearest) continue;
    kept++;
    sum += offset;
    squares += offset * offset;
  }
  const mean = sum / kept;
  note(
    SynthNote.Figures,
    median,
    spread,
    kept,
    count - kept,
    median + mean,
    sqrt(max(squares / kept - mean * mean, 0)),
  );
}

export function runOutliers(): void {
  const image = loadFinite(SynthInput.First);
  noteRobustMean(image.data, gather(image, loadMask()), setting(1), setting(2) !== 0);
}

export function runVolumeChange(): void {
  const image = loadFinite(SynthInput.First);
  const count = gather(image, loadMask());
  let jacobians = 0.0;
  let errors = 0.0;
  let changes = 0.0;
  let squares = 0.0;
  for (let i = 0; i < count; i++) {
    const jacobian = <f64>valueAt(image.data, i);
    const change = abs(volumeChange(jacobian, FLOOR));
    jacobians += jacobian;
    errors += abs(jacobian - 1);
    changes += change;
    squares += change * change;
    store<f32>(image.data + 4 * <usize>i, <f32>change);
  }
  note(SynthNote.Figures, count, jacobians, errors, changes, squares);
  noteRobustMean(image.data, count, setting(1), false);
}
