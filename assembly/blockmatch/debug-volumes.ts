// One value a segment, for judging a stage's settings. The variances are in square working voxels.
import { Field } from "../field/field";
import { Image } from "../image/image";
import { addProduct, dot, transformVector } from "../image/lanes";
import { BlockMatchOutput, DebugVolume } from "./contract";
import { Search } from "./search";

/** The mean of the squared differences between a segment's vector and those of the segments that adjoin it. */
function neighbourVariance(search: Search, segment: i32): f32 {
  const field = search.pullBack.field;
  const toIndex = search.fixed.grid.toIndex;
  const at = field.data + segment * 12;
  let sum: f32 = 0;
  let count: f32 = 0;
  for (let axis = 0, stride = 1; axis < 3; stride *= field.grid.size(axis++)) {
    const size = field.grid.size(axis);
    for (let side = -1; side <= 1; side += 2) {
      if (<u32>(((segment / stride) % size) + side) >= <u32>size) continue;
      const apart = f32x4.sub(Field.vector(at + side * stride * 12), Field.vector(at));
      const voxels = transformVector(toIndex.column(0), toIndex.column(1), toIndex.column(2), apart);
      sum += dot(voxels, voxels);
      count++;
    }
  }
  return sum / max(count, 1);
}

/** A cost this much above the least, in usual curvatures, makes an offset e times less likely. */
const TEMPERATURE = 0.25;

/** The variance of the offsets searched, each weighted by how likely its cost makes it. */
function matchVariance(search: Search, segment: i32): f32 {
  const table = search.table(segment);
  const rate = search.curvature > 0 ? 1 / (TEMPERATURE * search.curvature) : 0;
  let least = load<f32>(table);
  for (let i = 1; i < search.offsets; i++) least = min(least, load<f32>(table + i * 4));
  let total: f32 = 0;
  let squares: f32 = 0;
  let sum = f32x4.splat(0);
  for (let dz = -search.rz, at = table; dz <= search.rz; dz++) {
    for (let dy = -search.ry; dy <= search.ry; dy++) {
      for (let dx = -search.rx; dx <= search.rx; dx++, at += 4) {
        const weight = <f32>Math.exp(rate * (least - load<f32>(at)));
        const offset = f32x4(<f32>dx, <f32>dy, <f32>dz, 0);
        total += weight;
        squares += weight * dot(offset, offset);
        sum = addProduct(sum, offset, f32x4.splat(weight));
      }
    }
  }
  return max(squares / total - dot(sum, sum) / (total * total), 0);
}

function debugValue(search: Search, kind: DebugVolume, segment: i32): f32 {
  if (kind === DebugVolume.NeighbourVariance) return neighbourVariance(search, segment);
  if (kind === DebugVolume.MatchVariance) return matchVariance(search, segment);
  const share = load<f32>(search.coverage.data + segment * 4);
  return share > 0 ? load<f32>(search.centre(segment)) / share : 0;
}

/** The search must have run on the field as it is. */
export function writeDebugVolumes(search: Search, stage: i32): void {
  const volume = new Image(search.coverage.grid);
  for (let kind = 0; kind < 3; kind++) {
    for (let segment = 0; segment < <i32>volume.grid.voxels; segment++) {
      store<f32>(volume.data + segment * 4, debugValue(search, kind, segment));
    }
    volume.write(BlockMatchOutput.Debug + 3 * stage + kind);
  }
}
