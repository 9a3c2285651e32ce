// Choices about sampling that hosts pass to the core.

/** What a volume is beyond its grid, that is, where a continuous index is not in [-0.5, n - 0.5). */
export enum Outside {
  Zero = 0,
  /** The value of the nearest border voxel. */
  Nearest = 1,
}

export enum Interpolator {
  NearestNeighbour = 0,
  Linear = 1,
  BSpline = 2,
  Gaussian = 3,
  BlackmanWindowedSinc = 4,
  CosineWindowedSinc = 5,
  HammingWindowedSinc = 6,
  LanczosWindowedSinc = 7,
  WelchWindowedSinc = 8,
}
