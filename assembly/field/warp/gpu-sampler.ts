// Takes a located piece's samples on the GPU. The piece's rows go there once, the sampler's window whenever it has
// moved, and the values come back when every tile is done.
import { Box } from "../../image/box";
import { Sampler } from "../../image/interpolate/sampler";
import { ENTRY_BYTES, FRACTIONS, TABLE_BYTES } from "../../image/interpolate/wide-kernel";
import { GpuKernel, INVOCATIONS } from "../../runtime/gpu/contract";
import { download, GpuRecord, reserveBuffer, upload } from "../../runtime/gpu/device";
import { locatedRowBytes } from "../locator";
import { WarpWord } from "./gpu-contract";

enum Buffer {
  Window = 0,
  Located = 1,
  Table = 2,
  Values = 3,
}

/** Drivers reset a GPU that one dispatch keeps busy for seconds. */
const TAPS_A_DISPATCH = 1 << 28;

export class GpuSampler {
  private readonly record: GpuRecord = GpuRecord.make();
  /** The window that the GPU has. */
  private readonly sent: Box = new Box();
  private started: bool = false;

  constructor(
    private readonly sampler: Sampler,
    private readonly piece: Box,
    private readonly components: i32,
    fill: f32,
  ) {
    const record = this.record;
    record.integer(WarpWord.RowLength, <i32>(locatedRowBytes(piece.nx) / 12));
    record.integer(WarpWord.Components, components);
    record.integer(WarpWord.ComponentStride, <i32>(sampler.componentOffset(1) >> 2));
    record.integers(WarpWord.ImageSize, sampler.grid.nx, sampler.grid.ny, sampler.grid.nz);
    record.integer(WarpWord.Interpolator, sampler.interpolator);
    record.integer(WarpWord.Reach, sampler.reach);
    record.real(WarpWord.Fill, fill);
    record.integer(WarpWord.Fractions, FRACTIONS);
    record.integer(WarpWord.EntryLength, ENTRY_BYTES >> 2);
  }

  private get locatedBytes(): usize {
    return locatedRowBytes(this.piece.nx) * <usize>(this.piece.ny * this.piece.nz);
  }

  private get valueBytes(): usize {
    return (this.locatedBytes / 3) * this.components;
  }

  beginPiece(located: usize): void {
    const kernel = this.sampler.kernel;
    if (!this.started && kernel !== null) upload(Buffer.Table, kernel.table, TABLE_BYTES);
    this.started = true;
    upload(Buffer.Located, located, this.locatedBytes);
    reserveBuffer(Buffer.Values, this.valueBytes);
  }

  /** The window holds what the tile needs. */
  sampleTile(tile: Box): void {
    const sampler = this.sampler;
    const window = sampler.window.box;
    const piece = this.piece;
    const record = this.record;
    if (!this.sent.contains(window) || !window.contains(this.sent)) {
      upload(Buffer.Window, sampler.data, sampler.componentOffset(this.components - 1) + <usize>window.voxels * 4);
      this.sent.copy(window);
    }
    record.integers(WarpWord.TileStart, tile.x, tile.y - piece.y, tile.z - piece.z);
    record.integers(WarpWord.TileSize, tile.nx, tile.ny, tile.nz);
    record.integer(WarpWord.PieceRows, piece.ny);
    record.integers(WarpWord.WindowStart, window.x, window.y, window.z);
    record.integers(WarpWord.WindowSize, window.nx, window.ny, window.nz);
    const atOnce = max(TAPS_A_DISPATCH / (2 * sampler.reach) ** 3 / this.components, 1);
    for (let first = 0; first < tile.voxels; first += atOnce) {
      record.integer(WarpWord.First, first);
      record.integer(INVOCATIONS, min(atOnce, <i32>tile.voxels - first));
      record.dispatch(GpuKernel.Warp, 1, Buffer.Window, Buffer.Located, Buffer.Table, Buffer.Values);
    }
  }

  /** False if the GPU has failed. */
  endPiece(values: usize): bool {
    return download(Buffer.Values, values, this.valueBytes);
  }
}
