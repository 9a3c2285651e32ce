// Overlap, entropy and centre of mass.
import { smooth } from "../../image/gaussian";
import { Image } from "../../image/image";
import { Bins, countPairs, entropy, histogram, movingMarginal, Range } from "../../image/similarity";
import { Source } from "../../image/source";
import { note, setting } from "../../runtime/job";
import { SynthInput, SynthNote } from "../contract";
import { loadFinite, loadMask, selects } from "../inputs";

export function runOverlap(): void {
  const first = loadFinite(SynthInput.First);
  const second = loadFinite(SynthInput.Second);
  let inFirst = 0;
  let inSecond = 0;
  let inBoth = 0;
  for (let at: usize = 0, end = first.bytes; at < end; at += 4) {
    inFirst += <i32>selects(first, at);
    inSecond += <i32>selects(second, at);
    inBoth += <i32>(selects(first, at) && selects(second, at));
  }
  note(SynthNote.Figures, inFirst, inSecond, inBoth);
}

/** Over the window that was set, or else over the values in the mask. */
function binsFor(image: Image, mask: Image | null, count: i32): Bins {
  const range = new Range();
  range.low = <f32>setting(3);
  range.high = <f32>setting(4);
  if (range.low < range.high) return new Bins(range, count);
  range.low = Infinity;
  range.high = -Infinity;
  for (let at: usize = 0, end = image.bytes; at < end; at += 4) {
    if (!selects(mask, at)) continue;
    range.low = min(range.low, load<f32>(image.data + at));
    range.high = max(range.high, load<f32>(image.data + at));
  }
  return new Bins(range, count);
}

function marginalEntropy(joint: Image): f64 {
  const marginal = histogram(joint.nx);
  movingMarginal(joint, marginal);
  return entropy(marginal);
}

function transposed(table: Image): Image {
  const turned = histogram(table.ny, table.nx);
  for (let y = 0; y < table.ny; y++) {
    for (let x = 0; x < table.nx; x++) store<f32>(turned.address(y, x, 0), load<f32>(table.address(x, y, 0)));
  }
  return turned;
}

export function runEntropy(): void {
  const first = loadFinite(SynthInput.First);
  const paired = Source.optional(SynthInput.Second) !== null;
  const second = paired ? loadFinite(SynthInput.Second) : first;
  const mask = loadMask();
  const bins = <i32>setting(1);
  const joint = histogram(bins, paired ? bins : 1);
  countPairs(second, binsFor(second, mask, joint.ny), first, binsFor(first, mask, bins), mask, joint);
  smooth(joint, setting(2), setting(2), 0);
  note(SynthNote.Figures, marginalEntropy(joint), marginalEntropy(transposed(joint)), entropy(joint));
}

/** The sum of an image's values, and their centre as a continuous index. */
export class Mass {
  total: f64 = 0;
  x: f64 = 0;
  y: f64 = 0;
  z: f64 = 0;

  /** With `binary`, each positive voxel weighs 1 and the others nothing. */
  static of(image: Image, binary: bool): Mass {
    const mass = new Mass();
    for (let z = 0; z < image.nz; z++) {
      for (let y = 0; y < image.ny; y++) mass.addRow(image, y, z, binary);
    }
    mass.x /= mass.total;
    mass.y /= mass.total;
    mass.z /= mass.total;
    return mass;
  }

  private addRow(image: Image, y: i32, z: i32, binary: bool): void {
    let total = 0.0;
    let moment = 0.0;
    for (let x = 0; x < image.nx; x++) {
      const value = <f64>load<f32>(image.address(x, y, z));
      const weight = binary ? <f64>(value > 0) : value;
      total += weight;
      moment += weight * x;
    }
    this.total += total;
    this.x += moment;
    this.y += total * y;
    this.z += total * z;
  }

  world(image: Image, row: i32): f64 {
    return image.grid.toWorld.apply(row, this.x, this.y, this.z);
  }
}

export function runCentre(): void {
  const image = loadFinite(SynthInput.First);
  const mass = Mass.of(image, false);
  note(SynthNote.Figures, mass.total, mass.world(image, 0), mass.world(image, 1), mass.world(image, 2));
}
