// The operations that run a field backwards, and carrying points either way.
import { Box } from "../../image/box";
import { Outside } from "../../image/contract";
import { Grid } from "../../image/grid";
import { storeVector } from "../../image/lanes";
import { Pieces } from "../../image/pieces";
import { Source } from "../../image/source";
import { allocate, mark, release, reserve } from "../../runtime/arena";
import { fail } from "../../runtime/failure";
import { note, progress, setting, write } from "../../runtime/job";
import { parallelFor } from "../../runtime/pool";
import { Cells } from "../cell-volume";
import { compose, inverseConsistency, Residual } from "../compose";
import { FieldFailure, FieldInput, FieldNote, FieldOutput, FieldSetting } from "../contract";
import { Field } from "../field";
import { Inverse, invert } from "../invert";
import { readPart } from "../reading";
import { noteResidual, requireRoomFor } from "./chains";
import { PIECE_VOXELS } from "./streamed";

/** The folded cells of one plane. */
class Folds {
  count: i32 = 0;
  worst: f32 = 0;
  x: i32 = 0;
  y: i32 = 0;
}

class FoldSearch {
  readonly planes: usize;

  constructor(readonly cells: Cells) {
    this.planes = allocate<u8>(<i64>cells.nz * offsetof<Folds>());
  }

  plane(z: i32): Folds {
    return changetype<Folds>(this.planes + <usize>z * offsetof<Folds>());
  }
}

function searchPlane(search: FoldSearch, z: i32, _thread: i32): void {
  const cells = search.cells;
  const folds = search.plane(z);
  for (let y = 0; y < cells.ny; y++) {
    for (let x = 0; x < cells.nx; x++) {
      const ratio = cells.volumeRatio(x, y, z);
      if (ratio > 0) continue;
      folds.count++;
      if (ratio > folds.worst) continue;
      folds.worst = ratio;
      folds.x = x;
      folds.y = y;
    }
  }
}

/** Reads a whole field, and fails if any of its cells has no positive volume, unless folds are allowed. */
function readInvertible(source: Source): Field {
  const field = readPart(source, source.bounds);
  const search = new FoldSearch(new Cells(field));
  parallelFor(search.cells.nz, search, searchPlane);
  let count = 0.0;
  let worst = 0;
  for (let z = 0; z < search.cells.nz; z++) {
    const folds = search.plane(z);
    if (folds.count > 0 && folds.worst <= search.plane(worst).worst) worst = z;
    count += folds.count;
  }
  if (count > 0 && setting(FieldSetting.AllowFolds) === 0) {
    fail(FieldFailure.Folded, count, search.plane(worst).x, search.plane(worst).y, worst);
  }
  note(FieldNote.Folded, count);
  return field;
}

/** A view of whole rows or planes of a field. */
function partOf(field: Field, box: Box): Field {
  return new Field(field.grid.cropped(box), field.row(box.y, box.z));
}

export function runInvert(): void {
  const source = Source.open(FieldInput.Field);
  const grid = Grid.of(Source.open(FieldInput.Grid));
  requireRoomFor(<f64>(source.bounds.voxels + grid.voxels));
  const field = readInvertible(source);
  const inverse = new Field(grid);
  const backwards = new Residual();
  for (const pieces = new Pieces(grid.bounds(), PIECE_VOXELS); pieces.next(); ) {
    const part = partOf(inverse, pieces.box);
    invert(field, part);
    inverseConsistency(part, field, backwards);
    part.write(FieldOutput.Result);
    progress(0.9 * pieces.fraction);
  }
  const forwards = new Residual();
  for (const pieces = new Pieces(source.bounds, PIECE_VOXELS); pieces.next(); ) {
    inverseConsistency(partOf(field, pieces.box), inverse, forwards);
    progress(0.9 + 0.1 * pieces.fraction);
  }
  noteResidual(FieldNote.InverseThenField, backwards);
  noteResidual(FieldNote.FieldThenInverse, forwards);
}

/** whole = rest after first, so rest = whole after the inverse of first. */
export function runDecompose(): void {
  const wholeSource = Source.open(FieldInput.Field);
  const firstSource = Source.open(FieldInput.Others);
  requireRoomFor(<f64>(wholeSource.bounds.voxels + firstSource.bounds.voxels));
  const first = readInvertible(firstSource);
  const whole = readPart(wholeSource, wholeSource.bounds);
  const backwards = new Residual();
  for (const pieces = new Pieces(wholeSource.bounds, PIECE_VOXELS); pieces.next(); ) {
    const marked = mark();
    const rest = new Field(whole.grid.cropped(pieces.box));
    invert(first, rest);
    inverseConsistency(rest, first, backwards);
    compose(rest, whole, rest, Outside.Nearest);
    rest.write(FieldOutput.Result);
    release(marked);
    progress(pieces.fraction);
  }
  noteResidual(FieldNote.InverseThenField, backwards);
}

/** A point for which the field is undefined stays where it is. */
export function runCarryPoints(): void {
  const source = Source.open(FieldInput.Field);
  const list = Source.open(FieldInput.Points);
  const backwards = setting(FieldSetting.Weight) < 0;
  const count = list.bounds.nx;
  requireRoomFor(<f64>source.bounds.voxels + 2.0 * count);
  const field = backwards ? readInvertible(source) : readPart(source, source.bounds);
  const inverse = new Inverse(field);
  const points = reserve<f64>(<i64>count * 3);
  const shift = reserve<f32>(3);
  list.read(list.bounds, points);
  let beyond = 0;
  let missed = 0;
  for (let i = 0, at = points; i < count; i++, at += 24) {
    if ((i & 0xffff) === 0) progress(<f64>i / count);
    const index = field.grid.toIndex.point(load<f64>(at), load<f64>(at, 8), load<f64>(at, 16));
    const offset = backwards ? inverse.find(index, f32x4.splat(0)) : f32x4.splat(0);
    if (!field.grid.contains(f32x4.add(index, offset))) {
      beyond++;
      continue;
    }
    if (Inverse.missed(offset)) missed++;
    storeVector(shift, backwards ? inverse.inMillimetres(offset) : field.sampleVector(index));
    for (let axis: usize = 0; axis < 3; axis++) {
      store<f64>(at + axis * 8, load<f64>(at + axis * 8) + load<f32>(shift + axis * 4));
    }
  }
  write(FieldOutput.Result, points, <usize>count * 24);
  note(FieldNote.Beyond, beyond, missed);
}
