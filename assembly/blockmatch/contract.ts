// The block-matching job, as both languages see it. See runtime/contract.ts.

/** A side is one of the two volumes, and the field that lives on it and points into the other. */
export enum Side {
  Template = 0,
  Data = 1,
}

/** The numbers are compute_warp's. */
export enum Method {
  LeastSquares = 0,
  Scaled = 1,
  MeanSubtracted = 2,
  MutualInformation = 3,
  Entropy = 4,
  Correlation = 5,
}

export enum BlockMatchSlot {
  Stages = 0,
  Reconcile = 1,
  /** In segments; 0 for none. */
  Truncation = 2,
  MinChange = 3,
  /** One StageSlot record after another. */
  FirstStage = 4,
}

export enum StageSlot {
  Method = 0,
  Auto = 1,
  Alpha = 2,
  /** In working voxels. */
  Fwhm = 3,
  Search = 4,
  Repeat = 5,
  /** Whether to write the debug volumes. */
  Dump = 6,
  /** Working voxels along x, y and z of the template, then of the data. */
  Resolution = 7,
  /** Likewise, how many segments. */
  Segments = 13,
  Count = 19,
}

/** All are float32. Fields are in millimetres, and debug volumes have one value a segment of the template. */
export enum BlockMatchOutput {
  /** Plus the side. */
  Field = 0,
  /** Plus 3 times the stage, plus a DebugVolume. */
  Debug = 2,
}

export enum DebugVolume {
  Cost = 0,
  NeighbourVariance = 1,
  MatchVariance = 2,
}

export enum BlockMatchPhase {
  Reading = 0,
  Inverting = 1,
  /** Plus the stage. */
  Stage = 2,
}

export enum BlockMatchNote {
  /** [x, y, z]: the start lays centre on centre, by this shift in millimetres. */
  Centred = 0,
  /** [stage, side] */
  Started = 1,
  /** [cost, relative change, alpha, mean step in mm, share of the volume that overlaps the other] */
  Repeat = 2,
  /** [nx, ny, nz of the inverse field; mean and greatest length of forward then inverse, in voxels] */
  Finished = 3,
}

export enum BlockMatchFailure {
  /** [side] */
  NotFinite = 100,
  /** [side, value] */
  Constant = 101,
  /** [stage] */
  NoOverlap = 102,
  /** [stage] */
  Overflow = 103,
}
