// GpuKernel.Warp. Its buffers are the window, the located rows, the wide kernels' table and the values.

/** One invocation makes all the components of one voxel of a tile. */
export enum WarpWord {
  /** The number, within the tile, of the first invocation's voxel. */
  First = 1,
  /** x, y, z, from the piece's first voxel. */
  TileStart = 2,
  TileSize = 5,
  /** The piece's rows in a plane, and the padded length of a row. */
  PieceRows = 8,
  RowLength = 9,
  Components = 10,
  /** Values from one component of the window to the next. */
  ComponentStride = 11,
  WindowStart = 12,
  WindowSize = 15,
  ImageSize = 18,
  Interpolator = 21,
  /** Taps on either side of a sample. */
  Reach = 22,
  /** An f32, which may be NaN. */
  Fill = 23,
  /** The table's entries for one voxel, and the weights in an entry. */
  Fractions = 24,
  EntryLength = 25,
}
