// Coarser copies of an image or a field: Gaussian smoothing against aliasing, then samples on the coarser grid.
import { mark, release } from "../runtime/arena";
import { Affine } from "./affine";
import { smooth, smoothMillimetres } from "./gaussian";
import { Grid } from "./grid";
import { Image } from "./image";
import { resample } from "./resample";

/** The smallest spacing among the axes that have more than one voxel. */
export function finestSpacing(grid: Grid): f64 {
  let finest = Infinity;
  for (let axis = 0; axis < 3; axis++) if (grid.size(axis) > 1) finest = min(finest, grid.spacing(axis));
  return isFinite(finest) ? finest : grid.spacing(0);
}

/** The even indices of each axis whose spacing is under `below` millimetres, and all of the others. */
export function halvedGrid(grid: Grid, below: f64 = Infinity): Grid {
  const sx = grid.nx > 1 && grid.spacing(0) < below ? 2 : 1;
  const sy = grid.ny > 1 && grid.spacing(1) < below ? 2 : 1;
  const sz = grid.nz > 1 && grid.spacing(2) < below ? 2 : 1;
  const toWorld = grid.toWorld.after(Affine.scaling(sx, sy, sz));
  return new Grid((grid.nx + sx - 1) / sx, (grid.ny + sy - 1) / sy, (grid.nz + sz - 1) / sz, toWorld);
}

/** A new image of the same content. */
export function duplicate(image: Image): Image {
  const copy = new Image(image.grid, image.components);
  copy.copyFrom(image);
  return copy;
}

/** The next level of a pyramid, on `halvedGrid`. Sigma is the finest spacing. Borrows a copy of the image. */
export function halved(image: Image, below: f64 = Infinity): Image {
  const coarse = new Image(halvedGrid(image.grid, below), image.components);
  const marked = mark();
  const blurred = duplicate(image);
  smoothMillimetres(blurred, finestSpacing(image.grid));
  resample(blurred, coarse);
  release(marked);
  return coarse;
}

/** In voxels: what takes a blur of half a voxel to half of a voxel `ratio` times as large. */
function shrinkingSigma(ratio: f64): f64 {
  return ratio > 1.001 ? 0.5 * sqrt(ratio * ratio - 1) : 0;
}

/** The image on a grid with the same axes and any spacing, such as `grid.resized`. Borrows a copy of the image. */
export function shrunk(image: Image, grid: Grid): Image {
  const coarse = new Image(grid, image.components);
  const marked = mark();
  const blurred = duplicate(image);
  const sigmaX = shrinkingSigma(grid.spacing(0) / image.grid.spacing(0));
  const sigmaY = shrinkingSigma(grid.spacing(1) / image.grid.spacing(1));
  smooth(blurred, sigmaX, sigmaY, shrinkingSigma(grid.spacing(2) / image.grid.spacing(2)));
  resample(blurred, coarse);
  release(marked);
  return coarse;
}
