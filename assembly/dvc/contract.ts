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
  /** 1 ends the job as soon as it is known to fit in memory. */
  PlanOnly = 8,
  /** 1 if the host keeps checkpoints: see DvcNote.Pass and DvcNote.Sums. */
  Checkpoints = 9,
  Count = 10,
}

export enum DvcInput {
  Fixed = 0,
  Moved = 1,
  /** Optional, on the fixed grid. */
  Mask = 2,
  /** Optional: an earlier run's Displacements to start from, as a float32 volume of four components. */
  Previous = 3,
  /** Optional, after each DvcNote.Pass: its saved sums as one row of uint8. The origin's x is the tiles they cover. */
  Checkpoint = 4,
}

export enum DvcOutput {
  /** Four f32 for each node, x fastest: the displacement, and a zero. */
  Displacements = 0,
  /** An ElementSlot record of f32 for each element, x fastest. */
  Elements = 1,
  /** After each DvcNote.Slice: four f32 for each pixel, in SliceSlot's order. */
  Slices = 2,
  /** After each DvcNote.Sums: that many bytes, which the host may keep or drop. */
  Checkpoint = 3,
}

export enum ElementSlot {
  /** The standard deviation that image noise causes in the displacement at the centre: x, y, z. */
  DisplacementDeviation = 0,
  /** An ElementFlag. */
  Flag = 3,
  /** The same for the strain: xx, yy, zz, then engineering xy, yz, xz. */
  StrainDeviation = 4,
  /** Of the two scans' filtered grey values after matching; 0 where there are none. */
  Correlation = 10,
  /** The share of the element's volume that is in the mask and in both scans. */
  Coverage = 11,
  /** The share of the element's voxels in the fixed scan that are brighter than the bone threshold. */
  BoneFraction = 12,
  Count = 13,
}

export enum ElementFlag {
  Measured = 0,
  /** It has too little texture, so its value comes from its neighbours. */
  Extrapolated = 1,
  /** It has texture, and the scans disagree about it. */
  Failed = 2,
}

/** Grey values are scaled so that each scan spans a range of 1. Outside the moved scan they are NaN. */
export enum SliceSlot {
  Fixed = 0,
  /** At the same place. */
  Moved = 1,
  /** At the displaced place. */
  Warped = 2,
  /** The share of the pixel that is in the mask; 1 without a mask. */
  Mask = 3,
  Count = 4,
}

export enum DvcStage {
  Reading = 0,
  Aligning = 1,
  Coarse = 2,
  Fine = 3,
  Assessing = 4,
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
  /** The scans look unrelated. Sent before the long work, and at most once. */
  Unrelated = 6,
  /** [Otsu's threshold of the fixed scan, rescaled] */
  BoneThreshold = 7,
  /** [the axis across it, its position on that axis, width, height, voxels a pixel across, and down] */
  Slice = 8,
  /** [its number, a hash of the field, tiles]: a pass over the voxels begins. Only with DvcSetting.Checkpoints. */
  Pass = 9,
  /** [tiles of the pass that are done, bytes] */
  Sums = 10,
  /** [least bytes, further bytes to hold the scans whole, bytes a thread, nodes]. Only with DvcSetting.PlanOnly. */
  Memory = 11,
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
/** Below this texture match, the scans are taken to show different things. */
export const RELATED_MATCH = 0.35;
