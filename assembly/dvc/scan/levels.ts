import { Box } from "../../image/box";

/** An axis isn't binned below this many voxels, so a thin stack stays usable on every level. */
const THINNEST = 10;
/** Binning stops at this many voxels, which the search for a start can cover exhaustively. */
const COARSEST_VOXELS: i64 = 48 * 48 * 48;

/** One resolution of the pyramid. Its voxel i is the mean of `factor` voxels from i * factor, on each axis. */
export class Level {
  readonly factor: StaticArray<i32> = StaticArray.fromArray<i32>([1, 1, 1]);

  constructor(readonly index: i32) {}

  get binning(): i32 {
    return max(this.factor[0], max(this.factor[1], this.factor[2]));
  }

  /** The extent on this level of a full-resolution image. A last partial voxel counts. */
  bounds(image: Box): Box {
    const box = new Box();
    for (let axis = 0; axis < 3; axis++) box.setAxis(axis, 0, (image.size(axis) - 1) / this.factor[axis] + 1);
    return box;
  }

  toFull(axis: i32, position: f64): f64 {
    return (position + 0.5) * this.factor[axis] - 0.5;
  }

  fromFull(axis: i32, position: f64): f64 {
    return (position + 0.5) / this.factor[axis] - 0.5;
  }
}

/** Full resolution first. There are always two levels or more. */
export function planLevels(fixed: Box, moved: Box): Array<Level> {
  const levels = [new Level(0)];
  while (true) {
    const finer = levels[levels.length - 1];
    const a = finer.bounds(fixed);
    const b = finer.bounds(moved);
    const level = new Level(levels.length);
    let binned = false;
    for (let axis = 0; axis < 3; axis++) {
      const halve = min(a.size(axis), b.size(axis)) >= 2 * THINNEST;
      level.factor[axis] = finer.factor[axis] << i32(halve);
      binned = binned || halve;
    }
    if (levels.length > 1 && (!binned || a.voxels <= COARSEST_VOXELS)) return levels;
    levels.push(level);
  }
}
