// Coarser copies of an image or a field: Gaussian smoothing against aliasing, then samples on the coarser grid.
import { mark, release } from "../runtime/arena";
import { parallelFor } from "../runtime/pool";
import { Affine } from "./affine";
import { smooth, smoothMillimetres } from "./gaussian";
import { Grid } from "./grid";
import { Image } from "./image";
import { applyLanes, countFrom, storeFirst } from "./lanes";

class Transfer {
  constructor(
    readonly from: Image,
    readonly to: Image,
    readonly map: Affine,
  ) {}
}

function transferPlane(transfer: Transfer, z: i32, _thread: i32): void {
  const from = transfer.from;
  const to = transfer.to;
  const map = transfer.map;
  for (let y = 0; y < to.ny; y++) {
    if (to.components > 1) {
      for (let x = 0; x < to.nx; x++) {
        storeFirst(to.address(x, y, z), from.sampleVector(map.point(x, y, z)), to.components);
      }
      continue;
    }
    const ys = f32x4.splat(<f32>y);
    const zs = f32x4.splat(<f32>z);
    for (let x = 0; x < to.nx; x += 4) {
      const xs = countFrom(x);
      const px = applyLanes(map, 0, xs, ys, zs);
      const samples = from.sample4(px, applyLanes(map, 1, xs, ys, zs), applyLanes(map, 2, xs, ys, zs));
      storeFirst(to.address(x, y, z), samples, to.nx - x);
    }
  }
}

/** Fills `to` with trilinear samples of `from` at the same world points, borders repeated. Up to four components. */
export function sampleOnto(from: Image, to: Image): void {
  const marked = mark();
  parallelFor<Transfer>(to.nz, new Transfer(from, to, to.grid.indicesIn(from.grid)), transferPlane);
  release(marked);
}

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
  sampleOnto(blurred, coarse);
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
  sampleOnto(blurred, coarse);
  release(marked);
  return coarse;
}
