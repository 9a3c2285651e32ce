// JobKind.Synth: fields with known volume changes, and the drawing and measuring that go with them.

/** The first setting. The others are SolveSetting, or the operation's arguments in the order given here. */
export enum Operation {
  Solve = 0,
  /** [Conversion, floor] */
  Convert = 1,
  Redistribute = 2,
  /** [number of inputs, floor, Stencil for those that are fields]: the geometric mean of inputs 0, 1, ... */
  Average = 3,
  /** [rate]: 1 - rate * the mean of each cell's corners. */
  CellTarget = 4,
  /** [radius, centre x, y, z, norm, value inside, value outside], on the first input's grid. */
  Ball = 5,
  /** [radius, centre x, y, z, norm]: distance over radius, polar angle and azimuth. */
  Polar = 6,
  SineField = 7,
  /** [sigma in mm, 1 for the nearest voxel]: onto the second input's grid. */
  Scale = 8,
  /** [value outside the mask] */
  ApplyMask = 9,
  /** [radius in voxels or -1 for everything, Kernel, label inside, label in the rim]. Writes bytes. */
  Dilate = 10,
  /** Figures: voxels in the first, in the second, in both. */
  Overlap = 11,
  /** [bins, sigma in bins, low, high]. Figures: the entropy of the first, and of any second and both. */
  Entropy = 12,
  /** Figures: the sum of the values, and their centre in world x, y, z. */
  Centre = 13,
  /** [k]. Figures: voxels, sums of J, |J - 1|, |change| and change^2; then the Outliers of |change|. */
  VolumeChange = 14,
  /** [k, 1 to reject only high values]. Figures: median, median deviation, kept, rejected, mean, deviation. */
  Outliers = 15,
  /** [radius or 0, 1 if a centre is given, its world x, y, z]. Figures: see tools/shape.ts. */
  Shape = 16,
}

export enum Conversion {
  ToVolumeChange = 0,
  ToJacobian = 1,
  Floor = 2,
  ToAtrophy = 3,
}

export enum Kernel {
  Ball = 0,
  Box = 1,
  Cross = 2,
}

export enum SynthInput {
  /** The target Jacobian, or the image to work on. */
  First = 0,
  Mask = 1,
  /** The initial guess, or a second image. */
  Second = 2,
}

/** Every operation has at most one output: float32 voxels, unless it says otherwise. */
export const SYNTH_OUTPUT = 0;

export enum Algorithm {
  Newton = 0,
  Gradient = 1,
  Greedy = 2,
  Matching = 3,
}

export enum SolveSetting {
  Algorithm = 1,
  /** A Stencil. */
  Definition = 2,
  Accuracy = 3,
  Tolerance = 4,
  Redistribute = 5,
  Pad = 6,
  Levels = 7,
  Step = 8,
  MaxStep = 9,
  StepGrowth = 10,
  StepShrink = 11,
  Armijo = 12,
  FoldThreshold = 13,
  FoldWeight = 14,
  MinGain = 15,
  MinStep = 16,
  Strict = 17,
  /** One limit for each level, coarsest first. */
  Iterations = 18,
}

/** The most voxels along an axis, padding included. */
export const MAX_EXTENT = 4096;

/** Why a solver ended. */
export enum Stop {
  Reached = 0,
  IterationLimit = 1,
  NoGain = 2,
  StepTooSmall = 3,
}

export enum SynthNote {
  /** [iterations, Stop], for each level, coarsest first. */
  Level = 0,
  /** [largest and RMS error in the mask, largest error outside it, smallest Jacobian, folded cells, longest vector] */
  Report = 1,
  /** The tolerance next to the mask was given up, to avoid folds. */
  RimFreed = 2,
  /** [values...]: what a measure found, six at a time. */
  Figures = 3,
}

export enum SynthFailure {
  /** [SynthInput, count, index of the first] */
  NotFinite = 100,
  /** [SynthInput, count, index of the first, its value] */
  NotPositive = 101,
  /** [SynthInput] */
  Empty = 102,
  /** Redistribution has no voxel outside the mask. */
  NoBackground = 103,
  /** [the smallest Jacobian that redistribution would leave] */
  BackgroundTooSmall = 104,
}
