// Reading fields for a job: never a vector that is not finite, and on any grid without holding the whole field.
import { Affine } from "../image/affine";
import { Box } from "../image/box";
import { Outside } from "../image/contract";
import { Grid } from "../image/grid";
import { readFloats } from "../image/image";
import { addProduct, firstLanes, storeVector } from "../image/lanes";
import { Pieces } from "../image/pieces";
import { Source } from "../image/source";
import { half, Window } from "../image/window";
import { mark, release, reserve } from "../runtime/arena";
import { fail } from "../runtime/failure";
import { parallelFor } from "../runtime/pool";
import { FieldFailure } from "./contract";
import { Field } from "./field";

/** Few enough to be checked while they are still in the cache. */
const READ_VOXELS = 1 << 15;
/** What reading borrows, at most, for a field of float64 whose rows are not enormous. */
export const READING_BYTES: f64 = 2 ** 20;

function allFinite(values: usize, count: i32): bool {
  let bad = f32x4.splat(0);
  const last = values + <usize>(count & ~3) * 4;
  for (; values < last; values += 16) bad = v128.or(bad, f32x4.sub(v128.load(values), v128.load(values)));
  return !v128.any_true(v128.or(bad, v128.and(f32x4.sub(v128.load(last), v128.load(last)), firstLanes(count & 3))));
}

/** As `readFloats`, for a field. Fails with FieldFailure.NotFinite and the voxel's index. */
function readVectors(source: Source, box: Box, to: usize): void {
  const marked = mark();
  const pieces = new Pieces(box, READ_VOXELS);
  const piece = pieces.box;
  for (; pieces.next(); to += <usize>piece.voxels * 12) {
    readFloats(source, piece, to);
    if (allFinite(to, <i32>piece.voxels * 3)) continue;
    let at = 0;
    while (allFinite(to + <usize>at * 12, 3)) at++;
    const row = at / piece.nx;
    fail(
      FieldFailure.NotFinite,
      source.input,
      piece.x + (at % piece.nx),
      piece.y + (row % piece.ny),
      piece.z + row / piece.ny,
    );
  }
  release(marked);
}

/** A box of a field, as a resident field of its own. */
export function readPart(source: Source, box: Box): Field {
  const field = new Field(Grid.of(source).cropped(box), reserve<f32>(3 * box.voxels));
  readVectors(source, box, field.data);
  return field;
}

/** Gives a field's vectors at the voxels of another grid, trilinearly. */
export class FieldReader {
  private readonly grid: Grid;
  private readonly map: Affine;
  private readonly sameGrid: bool;
  private readonly window: Window;
  private readonly data: usize;
  // What the tasks work on.
  private piece: Box = new Box();
  private tile: Box = new Box();
  private held: Field | null = null;
  private to: usize = 0;

  /** Takes up to `bytes`. */
  constructor(
    private readonly source: Source,
    onto: Grid,
    private readonly outside: Outside,
    bytes: f64,
  ) {
    const grid = Grid.of(source);
    const sameGrid = grid.matches(onto);
    const capacity: i64 = sameGrid ? 0 : min(grid.voxels, max(<i64>(bytes / 12), 64));
    this.grid = grid;
    this.map = onto.indicesIn(grid);
    this.sameGrid = sameGrid;
    this.window = new Window(source.bounds, capacity);
    this.data = reserve<f32>(3 * capacity);
  }

  /** Packs the vectors for the voxels of `piece` at `to`. */
  read(piece: Box, to: usize): void {
    this.piece = piece;
    this.to = to;
    if (this.sameGrid) readVectors(this.source, piece, to);
    else this.cover(piece);
  }

  private cover(tile: Box): void {
    const marked = mark();
    const window = this.window;
    const need = this.voxelsUnder(tile);
    if (window.fits(need, 0)) {
      if (!window.box.contains(need)) {
        window.moveTo(need, 0);
        readVectors(this.source, window.box, this.data);
      }
      this.tile = tile;
      this.held = new Field(this.grid.cropped(window.box), this.data);
      parallelFor(tile.ny * tile.nz, this, (reader: FieldReader, row: i32, _thread: i32): void =>
        reader.sampleRow(row),
      );
    } else {
      this.cover(half(tile, false));
      this.cover(half(tile, true));
    }
    release(marked);
  }

  /** Never empty: a tile beyond the field needs the nearest of its border. */
  private voxelsUnder(tile: Box): Box {
    const box = new Box();
    for (let axis = 0; axis < 3; axis++) {
      let low = this.map.apply(axis, tile.x, tile.y, tile.z);
      let high = low;
      for (let along = 0; along < 3; along++) {
        const extent = this.map.at(axis, along) * (tile.size(along) - 1);
        low += min(extent, 0);
        high += max(extent, 0);
      }
      const last = <f64>(this.grid.size(axis) - 1);
      const first = <i32>min(max(floor(low - 0.25), 0), last);
      box.setAxis(axis, first, <i32>min(max(ceil(high + 0.25), 0), last) - first + 1);
    }
    return box;
  }

  private sampleRow(row: i32): void {
    const tile = this.tile;
    const grid = this.grid;
    const held = changetype<Field>(this.held);
    const box = this.window.box;
    const y = tile.y + (row % tile.ny);
    const z = tile.z + row / tile.ny;
    const start = this.map.point(0, y, z);
    const step = this.map.column(0);
    const corner = f32x4(<f32>box.x, <f32>box.y, <f32>box.z, 0);
    const everywhere = this.outside === Outside.Nearest;
    let to = this.to + this.piece.index(tile.x, y, z) * 12;
    for (let x = tile.x; x < tile.x + tile.nx; x++, to += 12) {
      const index = addProduct(start, step, f32x4.splat(<f32>x));
      storeVector(
        to,
        everywhere || grid.contains(index) ? held.sampleVector(f32x4.sub(index, corner)) : f32x4.splat(0),
      );
    }
  }
}
