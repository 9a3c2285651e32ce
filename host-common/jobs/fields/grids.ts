// How grids relate to each other, worked out before any voxel is read.

import { axisStep, describeSpacing, positionOf } from "../../axes.js";
import type { Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { tidy } from "../../rounding.js";
import { cross, dot, triple } from "../../vectors.js";
import type { Geometry, Vector3, Volume } from "../../volume.js";

/** A grid, and what messages call it. */
export type NamedGrid = Geometry & { readonly name: string };

export function geometryOf({ size, spacing, origin, direction }: Geometry): Geometry {
  return { size, spacing, origin, direction };
}

/** An input of which the core reads only the geometry. */
export function gridInput(grid: Geometry): Volume {
  const nothing = async (): Promise<void> => {};
  return {
    ...geometryOf(grid),
    name: "the grid",
    geometryOnly: true,
    frames: 1,
    components: 1,
    type: "uint8",
    read: nothing,
    close: nothing,
  };
}

/** One time step. A volume with only one serves for every step. */
export function frameOf(volume: Volume, frame: number): Volume {
  if (volume.frames === 1) return volume;
  return { ...volume, frames: 1, read: (box, _frame, into) => volume.read(box, frame, into) };
}

export function sameSize(a: Geometry, b: Geometry): boolean {
  return a.size.every((count, axis) => count === b.size[axis]);
}

/** The spacing of an axis of one voxel makes no difference. */
export function statesSpacing({ size, spacing }: Geometry): boolean {
  return spacing.some((step) => step !== null) && spacing.every((step, axis) => step !== null || size[axis] === 1);
}

function corners(grid: Geometry, beyond: number): Vector3[] {
  const ends = (corner: number) => triple((axis) => ((corner >> axis) & 1 ? grid.size[axis] - 1 + beyond : -beyond));
  return Array.from({ length: 8 }, (_, corner) => positionOf(grid, ends(corner)));
}

/** Whether the voxels of both lie within a hundredth of a voxel of each other. */
export function sameGrid(a: Geometry, b: Geometry): boolean {
  const tolerance = 0.01 * Math.min(...a.spacing.map((step) => step ?? 1));
  const theirs = corners(b, 0);
  return (
    sameSize(a, b) && corners(a, 0).every((p, i) => p.every((at, axis) => Math.abs(at - theirs[i][axis]) < tolerance))
  );
}

export function describeExtent(grid: Geometry): string {
  const points = corners(grid, 0.5);
  const span = (axis: number): string => {
    const along = points.map((point) => point[axis]);
    return `${"xyz"[axis]} ${tidy(Math.min(...along), 5)} to ${tidy(Math.max(...along), 5)}`;
  };
  return `${triple(span).join(", ")} mm`;
}

/** Two boxes are apart exactly when some plane that is parallel to two of their edges separates them. */
function overlap(a: Geometry, b: Geometry): boolean {
  const edges = [a, b].flatMap((grid) => triple((axis) => axisStep(grid, axis)));
  const [ours, theirs] = [corners(a, 0.5), corners(b, 0.5)];
  return !edges
    .flatMap((edge) => edges.map((other) => cross(edge, other)))
    .some((normal) => {
      const heights = (points: Vector3[]) => points.map((point) => dot(normal, point));
      return Math.max(...heights(ours)) < Math.min(...heights(theirs));
    });
}

export function requireOverlap(field: NamedGrid, other: NamedGrid, advice = ""): void {
  if (overlap(field, other)) return;
  const problem = `the field (${describeExtent(field)}) doesn't overlap ${other.name} (${describeExtent(other)})`;
  const remedy =
    'Check that they belong together, and compare their origins, spacings and directions with "voxwarp info".';
  throw new VoxwarpError("input", field.name, problem, `${remedy} ${advice}`.trim());
}

export function requireSameGrid(volume: NamedGrid, grid: NamedGrid): void {
  if (sameGrid(volume, grid) || (sameSize(volume, grid) && !statesSpacing(volume))) return;
  const describe = (one: Geometry) => `${one.size.join(" x ")} voxels over ${describeExtent(one)}`;
  const problem = `its grid (${describe(volume)}) is not that of ${grid.name} (${describe(grid)})`;
  throw new VoxwarpError("input", volume.name, problem, "Resample it onto that grid, or give one that is on it.");
}

/** `volume`, placed on the grid of `known` if it states no spacing and `known` does. Only the same size allows that. */
export function placedLike<T extends NamedGrid>(volume: T, known: NamedGrid, monitor: Monitor): T {
  if (statesSpacing(volume) || !statesSpacing(known)) return volume;
  const spacing = describeSpacing(known.spacing);
  if (!sameSize(volume, known)) {
    const problem = `it states no spacing, so it can't be placed against ${known.name}, which has another size`;
    throw new VoxwarpError(
      "input",
      volume.name,
      problem,
      `State its spacing in mm, as in ${volume.name}@spacing=0.5x0.5x1`,
    );
  }
  const text = `${volume.name} states no spacing, and is taken to lie on the grid of ${known.name} (${spacing}).`;
  monitor.onMessage?.({ level: "info", text });
  return { ...volume, ...geometryOf(known) };
}

/** As `placedLike`, but a field whose nodes are whole units apart, like DVC's of such an image, is taken to be in its voxels. */
export function placedUnder<T extends NamedGrid>(image: T, field: NamedGrid, monitor: Monitor): T {
  const whole = image.spacing.every((step, axis) => step !== null || Number.isInteger(field.spacing[axis] ?? 1));
  if (statesSpacing(image) || !statesSpacing(field) || sameSize(image, field) || !whole)
    return placedLike(image, field, monitor);
  const text = `${image.name} states no spacing, so ${field.name} is taken to be in its voxels. Otherwise add @spacing=MM to its path.`;
  monitor.onMessage?.({ level: "warning", text });
  return image;
}
