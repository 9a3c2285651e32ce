// JobKind.Synth: fields with known volume changes, and the drawing and measuring that go with them.

/** The first setting. The others are SolveSetting, or the operation's arguments in the order given here. */
export enum Operation {
  Solve = 0,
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
  /** [values...]: what a measure found. */
  Figures = 3,
}

export enum SynthFailure {
  /** [SynthInput, count, index of the first] */
  NotFinite = 100,
  /** [SynthInput, count, index of the first, its value] */
  NotPositive = 101,
  /** [SynthInput] */
  OtherGrid = 102,
  /** [SynthInput] */
  Empty = 103,
  /** Redistribution has no voxel outside the mask. */
  NoBackground = 104,
  /** [the smallest Jacobian that redistribution would leave] */
  BackgroundTooSmall = 105,
}
