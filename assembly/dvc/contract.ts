// JobKind.Dvc: global digital volume correlation. Lengths are in voxels of the fixed scan.

export enum DvcSetting {
  NodalSpacing = 0,
  /** The most iterations on any level. */
  Iterations = 1,
  /** 2 or 3, or 0 to choose order and weight from the data. */
  SmoothingOrder = 2,
  /** Relative to a typical node's stiffness, so it doesn't depend on the grey scale. */
  SmoothingWeight = 3,
  /** Mask voxels above this value are in. */
  Threshold = 4,
  /** x, y, z: a voxel's sides in any one unit. Only their ratios matter. */
  VoxelShape = 5,
  Count = 8,
}

export enum DvcInput {
  Fixed = 0,
  Moved = 1,
  /** Optional, on the fixed grid. */
  Mask = 2,
  /** Optional: an earlier run's Displacements to start from, as a float32 volume of four components. */
  Previous = 3,
}

export enum DvcOutput {
  /** Four f32 for each node, x fastest: the displacement, and a zero. */
  Displacements = 0,
}

export enum DvcStage {
  Reading = 0,
  Aligning = 1,
  Coarse = 2,
  Fine = 3,
}

export enum DvcNote {
  /** [x, y, z]: how far the start that was found moves the fixed scan's centre. */
  Start = 0,
  /** [binning, iteration, RMS update, texture match, solver steps] */
  Iteration = 1,
  /** [index of the chosen filter, from blurring to sharpening] */
  Filter = 2,
  /** [order, weight, its effective number of unknowns, whether adapted in space (0 or 1), unknowns then] */
  Smoothing = 3,
  /** [converged (0 or 1), iterations, correlation before, correlation after, texture match, overlap] */
  Outcome = 4,
  /** The earlier field served as the start. */
  Resumed = 5,
}

export enum DvcFailure {
  /** [DvcInput]: every voxel has one value. */
  Featureless = 100,
  EmptyMask = 101,
  /** The scans share no texture, in the mask if there is one. */
  NothingToMatch = 102,
}

/** The fewest voxels that a scan may have on an axis. */
export const MIN_SCAN_SIZE = 4;
export const MIN_NODAL_SPACING = 2;
