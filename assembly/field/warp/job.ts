// FieldOperation.Warp: out(x) = image(A (x + weight u(x))), made and written a piece at a time. The field, the image
// and the piece each get a share of the memory, and the result doesn't depend on the shares.
import { Affine } from "../../image/affine";
import { Box } from "../../image/box";
import { Interpolator, Outside } from "../../image/contract";
import { Grid } from "../../image/grid";
import { readFloats, rescale } from "../../image/image";
import { copyStrided, Sampler } from "../../image/interpolate/sampler";
import { firstLanes } from "../../image/lanes";
import { Pieces } from "../../image/pieces";
import { fromFloats, scalarBytes } from "../../image/scalars";
import { Source } from "../../image/source";
import { available, reserve } from "../../runtime/arena";
import { ScalarType } from "../../runtime/contract";
import { gpuBytes } from "../../runtime/gpu/device";
import { note, progress, setting, write } from "../../runtime/job";
import { parallelFor } from "../../runtime/pool";
import { FieldInput, FieldNote, FieldOutput, FieldSetting } from "../contract";
import { Locator } from "../locator";
import { FieldReader, READING_BYTES } from "../reading";
import { LocatedPiece } from "./located-piece";

/** A piece that stays in the cache, for when the whole image is at hand. */
const SMALL_PIECE: f64 = 2 ** 17;
const GPU_PIECE: f64 = 2 ** 20;
/** A piece thick enough that a turned image is not read many times over, and still done within a second or so. */
const LARGE_PIECE: f64 = 2 ** 23;
/** For each row, as f64: values that are NaN, the sum of squared residuals, and how many of those. */
const TALLY_BYTES = 24;

function countNaN(values: usize, count: i32): i32 {
  let found = 0;
  for (let i = 0; i < count; i += 4) {
    const four = v128.and(v128.load(values + <usize>i * 4), firstLanes(count - i));
    found += popcnt(i32x4.bitmask(f32x4.ne(four, four)));
  }
  return found;
}

/** Turns a piece's samples into the bytes of the outputs. */
class Encoder {
  private readonly type: ScalarType = <i32>setting(FieldSetting.Type);
  private readonly slope: f64 = setting(FieldSetting.Slope);
  private readonly intercept: f64 = setting(FieldSetting.Intercept);
  private readonly rowValues: usize;
  private readonly mixed: usize;
  private readonly stored: usize;
  private readonly residuals: usize;
  private readonly tallies: usize;
  inside: f64 = 0;
  undefinedValues: f64 = 0;
  squares: f64 = 0;
  compared: f64 = 0;

  constructor(
    private readonly samples: LocatedPiece,
    private readonly piece: Box,
    maxRows: i32,
    private readonly components: i32,
    private readonly target: Source | null,
  ) {
    const values = <i64>maxRows * piece.nx * components;
    this.rowValues = <usize>(piece.nx * components);
    this.mixed = components > 1 ? reserve<f32>(values) : 0;
    this.stored = reserve<u8>(values * scalarBytes(<i32>setting(FieldSetting.Type)));
    this.residuals = target !== null ? reserve<f32>(values) : 0;
    this.tallies = reserve<u8>(<i64>maxRows * TALLY_BYTES);
  }

  write(): void {
    const rows = this.piece.ny * this.piece.nz;
    const target = this.target;
    if (target !== null) this.readTarget(target);
    parallelFor(rows, this, (encoder: Encoder, row: i32, _thread: i32): void => encoder.encodeRow(row));
    for (let row = 0; row < rows; row++) {
      const tally = this.tallies + <usize>row * TALLY_BYTES;
      this.inside += this.samples.insideCount(row);
      this.undefinedValues += load<f64>(tally);
      this.squares += load<f64>(tally, 8);
      this.compared += load<f64>(tally, 16);
    }
    write(FieldOutput.Result, this.stored, <usize>rows * this.rowValues * scalarBytes(this.type));
    if (target !== null) write(FieldOutput.Residual, this.residuals, <usize>rows * this.rowValues * 4);
  }

  private readTarget(target: Source): void {
    const parts = new Pieces(this.piece, READING_BYTES / target.voxelBytes);
    for (let to = this.residuals; parts.next(); to += <usize>parts.box.voxels * this.components * 4) {
      readFloats(target, parts.box, to);
    }
  }

  private encodeRow(row: i32): void {
    const count = this.rowValues;
    const first = <usize>row * count;
    let values = this.samples.valueRow(row, 0);
    if (this.components > 1) {
      values = this.mixed + first * 4;
      for (let component = 0; component < this.components; component++) {
        const to = values + <usize>component * 4;
        copyStrided(this.samples.valueRow(row, component), 1, to, this.components, this.piece.nx);
      }
    }
    let squares = 0.0;
    let compared = 0.0;
    for (let i: usize = 0; this.residuals !== 0 && i < count; i++) {
      const at = this.residuals + (first + i) * 4;
      const residual = load<f32>(values + i * 4) - load<f32>(at);
      store<f32>(at, isNaN(residual) ? NaN : residual);
      if (isNaN(residual)) continue;
      squares += <f64>residual * <f64>residual;
      compared++;
    }
    const tally = this.tallies + <usize>row * TALLY_BYTES;
    store<f64>(tally, countNaN(values, <i32>count));
    store<f64>(tally, squares, 8);
    store<f64>(tally, compared, 16);
    if (this.slope !== 1 || this.intercept !== 0) rescale(values, count, 1 / this.slope, -this.intercept / this.slope);
    fromFloats(this.type, values, this.stored + first * scalarBytes(this.type), count);
  }
}

function locatorFor(grid: Grid, image: Grid): Locator {
  const affine = new Affine();
  for (let entry = 0; entry < 12; entry++) affine.set(entry >> 2, entry & 3, setting(FieldSetting.Affine + entry));
  const weight = setting(FieldSetting.Weight);
  const moved = new Grid(grid.nx, grid.ny, grid.nz, affine.after(grid.toWorld));
  return new Locator(moved.indicesIn(image), image.toIndex.after(affine).after(Affine.scaling(weight, weight, weight)));
}

export function runWarp(): void {
  const image = Source.open(FieldInput.Image);
  const field = Source.optional(FieldInput.Field);
  const target = Source.optional(FieldInput.Target);
  const grid = Grid.of(Source.open(FieldInput.Grid));
  const interpolator: Interpolator = <i32>setting(FieldSetting.Choice);
  const components = image.components;
  const reader: FieldReader | null =
    field === null ? null : new FieldReader(field, grid, Outside.Zero, available() / 4);

  const room = available() - READING_BYTES - 65536;
  // Besides the samples: their interleaved copy, the stored values, the residual, and a row's padding and tallies.
  const voxelBytes = (LocatedPiece.bytesForVoxel(components) + 16.0 * components) * (1 + 4.0 / grid.nx);
  // On a GPU, the window and the piece must each fit in a buffer, and every piece costs a journey there and back.
  const onGpu = gpuBytes() > 0;
  const bufferBytes = onGpu ? gpuBytes() : Infinity;
  const fitsWhole = Sampler.wholeBytes(image, interpolator) <= min(0.75 * room, bufferBytes);
  const wanted = !fitsWhole ? LARGE_PIECE : onGpu ? GPU_PIECE : SMALL_PIECE;
  const pieces = new Pieces(grid.bounds(), min(wanted, min(room / 4, bufferBytes) / voxelBytes));
  const sampler = new Sampler(image, interpolator, min(room - <f64>pieces.voxels * voxelBytes, bufferBytes));
  const fill = <f32>setting(FieldSetting.Fill);
  const samples = new LocatedPiece(pieces.box, pieces.rows, components, locatorFor(grid, sampler.grid), sampler, fill);
  const encoder = new Encoder(samples, pieces.box, pieces.rows, components, target);

  for (let done = 0.0; pieces.next(); done = pieces.fraction) {
    if (reader !== null) reader.read(pieces.box, samples.vectors);
    samples.sample(done);
    encoder.write();
    progress(pieces.fraction);
  }
  note(FieldNote.Warped, encoder.inside, encoder.undefinedValues, encoder.squares, encoder.compared);
}
