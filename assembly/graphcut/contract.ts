// The graph-cut jobs' boundary. See runtime/contract.ts.

/** The first setting. */
export enum GraphCutOperation {
  /** Settings: a RegistrationSlot record. */
  Register = 1,
  /** Finds the affine start. Settings: 1 if the images are known to differ in contrast. */
  Survey = 2,
  /**
   * Solves one graph, so that the solvers can be checked by themselves. Settings: a Solver, nx, ny, nz, then for each
   * node its cost of moving and its edges towards +x, +y and +z. Writes a byte a node to the field output: 1 to move.
   */
  Cut = 3,
}

export enum Solver {
  MaxFlow = 0,
  Icm = 1,
}

export enum CostKind {
  Ssd = 0,
  Ncc = 1,
  Mi = 2,
  GradientSsd = 3,
}

export enum RegistrationSlot {
  Levels = 1,
  StopLevel = 2,
  Solver = 3,
  Compositive = 4,
  Pairs = 5,
  Terms = 6,
  Landmarks = 7,
  /** 1: smooth the field where it folds, after each level. */
  Unfold = 8,
  /** 1: the voxels that count are those inside the moving image when a level starts, wherever they then go. */
  FixedOverlap = 9,
  /** Three rows of four: fixed to moving, in mm. */
  Affine = 10,
  /** A LevelSlot record a level, a normalise flag a pair, a TermSlot record a term, then the landmarks. */
  Records = 22,
}

export enum LevelSlot {
  /** x, y, z; 0 spans the axis. */
  BlockSize = 0,
  Epsilon = 3,
  /** -1: no limit. */
  Iterations = 4,
  /** x, y, z in mm. */
  Step = 5,
  Weight = 8,
  Scale = 9,
  Exponent = 10,
  ConstraintsWeight = 11,
  LandmarksWeight = 12,
  LandmarksDecay = 13,
  /** Sigma in mm of a Gaussian that the field passes through after the level. */
  Smoothing = 14,
  Count = 15,
}

export enum TermSlot {
  Pair = 0,
  Kind = 1,
  Weight = 2,
  Radius = 3,
  Cube = 4,
  /** An NccForm. */
  Form = 5,
  Bins = 6,
  Sigma = 7,
  UpdateInterval = 8,
  Linear = 9,
  Count = 10,
}

export enum NccForm {
  /** deform's: (1 - r) / 2, and 0 where there is nothing to correlate. */
  Plain = 0,
  /** Flat windows and the border of the moving image attract nothing. */
  Guarded = 1,
  /** As Guarded, and blind to the sign of r. */
  Unsigned = 2,
}

export enum GraphCutInput {
  FixedMask = 0,
  MovingMask = 1,
  InitialField = 2,
  ConstraintMask = 3,
  ConstraintValues = 4,
  RegularizationMap = 5,
  /** Fixed image i is at Images + 2 i, and its moving image follows it. */
  Images = 6,
}

export enum GraphCutOutput {
  Field = 0,
  /** A SurveySlot record. */
  Survey = 1,
}

export enum SurveySlot {
  /** As RegistrationSlot.Affine. */
  Affine = 0,
  /** The share of the aligned moving image's variance that the fixed image explains. */
  Explained = 12,
  /** The share of the fixed image that the aligned moving image covers. */
  Overlap = 13,
  /** 1 if the grey levels are not related by a rising line. */
  AnyContrast = 14,
  Count = 15,
}

export enum GraphCutStage {
  Reading = 0,
  Aligning = 1,
  Writing = 2,
  /** Level n is stage Level + n. */
  Level = 3,
}

export enum GraphCutNote {
  /** [level, nx, ny, nz, energy] */
  LevelStarted = 1,
  /** [level, iteration, moves accepted, energy] */
  Iteration = 2,
  /** [level, iterations, energy, 1 if no move was left] */
  LevelEnded = 3,
  /** [voxels whose Jacobian determinant is not positive] */
  Folds = 4,
}

export enum GraphCutFailure {
  /** [input, its value] */
  Constant = 100,
  /** [input] */
  NotFinite = 101,
  /** [input]: a mask with no positive voxel. */
  EmptyMask = 102,
  /** [input, value]: a negative regularisation weight. */
  Negative = 103,
  /** No voxel of the fixed image starts inside the moving image. */
  NoOverlap = 104,
  /** [level]: the energy is too large for floating point. */
  Overflow = 105,
}
