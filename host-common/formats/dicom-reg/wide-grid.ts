// Grids for an affine transform that is sampled at moved points. Nothing moves outside a field's grid, so they reach
// far; trilinear interpolation is exact for an affine map, so they can be coarse.

import { positionOf } from "../../axes.js";
import { triple } from "../../vectors.js";
import { type Geometry, IDENTITY_DIRECTION, type Vector3 } from "../../volume.js";

/** Cells on each side of the centre. More would cost float32 positions their accuracy. */
const REACH = 16;
const LEAST_POINTS_CELL_MM = 100;

function around(centre: Vector3, cell: number): Geometry {
  return {
    size: triple(() => 2 * REACH + 1),
    spacing: triple(() => cell),
    origin: triple((axis) => centre[axis] - REACH * cell),
    direction: IDENTITY_DIRECTION,
  };
}

export function aroundGrid(grid: Geometry): Geometry {
  const centre = positionOf(
    grid,
    triple((axis) => (grid.size[axis] - 1) / 2),
  );
  return around(centre, Math.max(...grid.size.map((count, axis) => count * (grid.spacing[axis] ?? 1))));
}

export function aroundPoints(points: readonly Vector3[]): Geometry {
  const farthest = points
    .flat()
    .reduce((most, value) => (Number.isFinite(value) ? Math.max(most, Math.abs(value)) : most), 0);
  return around([0, 0, 0], Math.max(farthest, LEAST_POINTS_CELL_MM));
}
