// JobKind.Encode: writes one file of results to output 0, from literal text and arrays of numbers. It is in the core
// because JavaScript spends such short loops in its interpreter, some thirty times slower.
// Input 0 is the pool: all the text and arrays, as one row of float64 voxels. Places in it are in bytes.
// The settings are a list of pieces. Each is a PieceKind, then that kind's record.

export enum PieceKind {
  End = 0,
  /** [place, length] */
  Text = 1,
  /** A WalkSlot record and its fields. Each field is written as its prefix, then its number in decimals. */
  Table = 2,
  /** Likewise, but written as base64 of a 32-bit byte count and then the numbers, in the walk's Type. */
  Array = 3,
  /** A PictureSlot record, written as base64 of a PNG with a palette. */
  Picture = 4,
}

/** A walk through a lattice, with y fastest, then x, then z. `Fields` FieldSlot records follow it. */
export enum WalkSlot {
  /** x, y, z */
  Counts = 0,
  Fields = 3,
  /** A ScalarType: Uint8, Int32, Float32 or Float64. */
  Type = 4,
  Count = 5,
}

/** At lattice point (x, y, z), a field's index is First + x Steps[0] + y Steps[1] + z Steps[2]. */
export enum FieldKind {
  /** The prefix alone. */
  Text = 0,
  /** The index is the number. */
  Index = 1,
  /** The index is the number's place. */
  Float32 = 2,
  Float64 = 3,
}

export enum FieldSlot {
  Kind = 0,
  First = 1,
  /** x, y, z */
  Steps = 2,
  Scale = 5,
  /** As in C's %WIDTH.DECIMALSf. */
  Width = 6,
  Decimals = 7,
  /** Its place and length. */
  Prefix = 8,
  Count = 10,
}

/**
 * Each pixel is four float32, or one if Stride is 4. Its shade is Offset plus the sum of its floats times their Weights,
 * leaving out those of weight zero. Shades from 0 to 1 run through the palette, and NaN is transparent.
 */
export enum PictureSlot {
  Place = 0,
  Stride = 1,
  Width = 2,
  Height = 3,
  Offset = 4,
  Weights = 5,
  /** The place of SHADES colours, each of three bytes. */
  Palette = 9,
  Count = 10,
}

export const SHADES = 127;
