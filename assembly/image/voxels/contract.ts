// JobKind.Voxels: one pass over a volume. Input 0 is the volume, and output 0 takes converted voxels.

export enum VoxelsOperation {
  /** Of the stored values. */
  Statistics = 0,
  Convert = 1,
}

export enum VoxelsSetting {
  Operation = 0,
  /** Convert: voxels averaged along x, y and z. Each divides the input's size. */
  Bin = 1,
  /** Convert: the ScalarType to write. */
  Type = 4,
  /** Convert: output = mean stored value * Slope + Intercept. */
  Slope = 5,
  Intercept = 6,
  Count = 7,
}

export enum VoxelsNote {
  /** [least, greatest and sum of the finite values, count of the others] */
  Statistics = 0,
  /** [count of values that didn't fit the type] */
  Clamped = 1,
}
