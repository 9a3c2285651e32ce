// The operations that never hold a whole field.
import { Box } from "../../image/box";
import { Outside } from "../../image/contract";
import { Grid } from "../../image/grid";
import { Image } from "../../image/image";
import { Pieces } from "../../image/pieces";
import { fromFloats, scalarBytes } from "../../image/scalars";
import { Source } from "../../image/source";
import { available, mark, release, reserve } from "../../runtime/arena";
import { ScalarType } from "../../runtime/contract";
import { note, progress, setting, write } from "../../runtime/job";
import { parallelFor, threadCount } from "../../runtime/pool";
import { Derivative, FieldInput, FieldNote, FieldOutput, FieldSetting, Stencil } from "../contract";
import { differentiate } from "../derivatives";
import { Field } from "../field";
import { principalStrains } from "../principal";
import { FieldReader, READING_BYTES, readPart } from "../reading";

/** The size of the pieces in which results are made, where that may affect their rounding. */
export const PIECE_VOXELS: f64 = 2 ** 17;
/** Planes on either side that a stencil reaches. */
const HALO = 2;
const SLAB_VOXELS: f64 = 2 ** 20;

class Range {
  least: f32 = Infinity;
  greatest: f32 = -Infinity;
  sum: f64 = 0;
  notPositive: f64 = 0;

  add(values: usize, bytes: usize): void {
    let least = this.least;
    let greatest = this.greatest;
    let sum = this.sum;
    let notPositive = 0;
    for (const end = values + bytes; values < end; values += 4) {
      const value = load<f32>(values);
      if (value < least) least = value;
      if (value > greatest) greatest = value;
      sum += value;
      notPositive += <i32>(value <= 0);
    }
    this.least = least;
    this.greatest = greatest;
    this.sum = sum;
    this.notPositive += notPositive;
  }
}

class Principals {
  /** For each thread: a strain and its principal values, as f64. */
  readonly scratch: usize = reserve<u8>(128 * threadCount());

  constructor(
    readonly strain: Image,
    readonly out: Image,
  ) {}
}

function principalRow(job: Principals, row: i32, thread: i32): void {
  const scratch = job.scratch + <usize>thread * 128;
  for (let x = 0; x < job.out.nx; x++) {
    const from = job.strain.address(x, row, 0);
    for (let i: usize = 0; i < 6; i++) store<f64>(scratch + i * 8, <f64>load<f32>(from + i * 4) * (i < 3 ? 1 : 2));
    principalStrains(scratch, scratch + 48);
    for (let i: usize = 0; i < 3; i++)
      store<f32>(job.out.address(x, row, 0) + i * 4, <f32>load<f64>(scratch + i * 8, 48));
  }
}

function principalValues(strain: Image): Image {
  const out = new Image(strain.grid, 3);
  parallelFor(out.ny * out.nz, new Principals(strain, out), principalRow);
  return out;
}

export function runDifferentiate(): void {
  const source = Source.open(FieldInput.Field);
  const quantity: Derivative = <i32>setting(FieldSetting.Choice);
  const stencil: Stencil = <i32>setting(FieldSetting.Stencil);
  const type: ScalarType = <i32>setting(FieldSetting.Type);
  const components = quantity >= Derivative.SmallStrain ? 6 : quantity === Derivative.Curl ? 3 : 1;
  const grid = Grid.of(source);
  const planeVoxels = <f64>grid.nx * grid.ny;
  const principal = setting(FieldSetting.Principal) !== 0;
  const planeValues = <usize>planeVoxels * (principal ? 3 : components);
  const stored = reserve<u8>(<i64>planeVoxels * components * scalarBytes(type));
  const room = ((available() - 2 * READING_BYTES) / planeVoxels - 24 * HALO) / (24 + 4 * components);
  const planes = <i32>max(min(max(SLAB_VOXELS / planeVoxels, 16), room), 1);
  const range = new Range();
  for (let z = 0; z < grid.nz; z += planes) {
    const marked = mark();
    const slab = new Box(0, 0, z, grid.nx, grid.ny, min(planes, grid.nz - z));
    const around = new Box().copy(slab).grow(HALO).clip(source.bounds);
    let out = new Image(grid.cropped(slab), components);
    differentiate(readPart(source, around), quantity, stencil, out, z - around.z);
    if (principal) out = principalValues(out);
    for (let k = 0; k < out.nz; k++) {
      range.add(out.row(0, k), out.planeBytes);
      fromFloats(type, out.row(0, k), stored, planeValues);
      write(FieldOutput.Result, stored, planeValues * scalarBytes(type));
    }
    release(marked);
    progress(<f64>min(z + planes, grid.nz) / grid.nz);
  }
  note(FieldNote.Range, range.least, range.greatest, range.sum, range.notPositive);
}

export function runResample(): void {
  const source = Source.open(FieldInput.Field);
  const grid = Grid.of(Source.open(FieldInput.Grid));
  const outside: Outside = <i32>setting(FieldSetting.Choice);
  const pieces = new Pieces(grid.bounds(), PIECE_VOXELS);
  const vectors = reserve<f32>(3 * pieces.voxels);
  const reader = new FieldReader(source, grid, outside, available() - 2 * READING_BYTES);
  while (pieces.next()) {
    reader.read(pieces.box, vectors);
    write(FieldOutput.Result, vectors, <usize>pieces.box.voxels * 12);
    progress(pieces.fraction);
  }
}

function addPositions(field: Field, weight: f64): void {
  const toWorld = field.grid.toWorld;
  for (let row = 0, at = field.data; row < field.ny * field.nz; row++) {
    for (let x = 0; x < field.nx; x++) {
      for (let axis = 0; axis < 3; axis++, at += 4) {
        store<f32>(at, <f32>(load<f32>(at) + weight * toWorld.apply(axis, x, row % field.ny, row / field.ny)));
      }
    }
  }
}

export function runAddPositions(): void {
  const source = Source.open(FieldInput.Field);
  for (const pieces = new Pieces(source.bounds, PIECE_VOXELS); pieces.next(); ) {
    const marked = mark();
    const field = readPart(source, pieces.box);
    addPositions(field, setting(FieldSetting.Weight));
    field.write(FieldOutput.Result);
    release(marked);
    progress(pieces.fraction);
  }
}
