// JobKind.Field: warping, and operations on displacement fields.

/** How derivatives are taken. */
export enum Stencil {
  /** Central differences; on a face, the one-sided (-3/2, 2, -1/2). */
  Second = 0,
  /** (2/3, -1/12) at two voxels or more from the ends of an axis, and second order nearer them. */
  Fourth = 1,
  /** Jacobian only: the mean, over a voxel's adjoining cells, of their deformed volume over their volume before. */
  Geometric = 2,
}

/** What is computed from the displacement gradient G = du/dx, in world axes. */
export enum Derivative {
  /** det(I + G) */
  Jacobian = 0,
  /** trace G */
  Divergence = 1,
  /** Three components. */
  Curl = 2,
  /** The length of the curl. */
  CirculationDensity = 3,
  /** (G + G') / 2, as the six tensor components xx, yy, zz, xy, yz, xz. */
  SmallStrain = 4,
  /** (G + G' + G' G) / 2, likewise. */
  GreenLagrangeStrain = 5,
}

/** The first setting. */
export enum FieldOperation {
  /** Image by Field, if there is one, onto Grid. Target, if there is one, gives the second output. */
  Warp = 0,
  /** A Derivative of Field. */
  Differentiate = 1,
  /** Field, then each input from Others on. */
  Compose = 2,
  /** What remains of Field after the first of Others. */
  Decompose = 3,
  /** The inverse of Field, on Grid. */
  Invert = 4,
  /** The length of Field followed by the first of Others, where Mask is positive. */
  Consistency = 5,
  /** Field on Grid. */
  Resample = 6,
  /** Field plus Weight times the world position of each voxel. */
  AddPositions = 7,
  /** Carries Points through Field: forwards, or backwards if Weight is negative. */
  CarryPoints = 8,
  /** Laplace relaxation of Field, pinned to the first of Others (or to zero) where Mask is not zero. */
  Regularize = 9,
}

export enum FieldSetting {
  Operation = 0,
  /** An Interpolator, a Derivative or an Outside. */
  Choice = 1,
  Stencil = 2,
  Weight = 3,
  /** The value of samples from outside the image. */
  Fill = 4,
  /** The result's ScalarType, with value = stored * Slope + Intercept. */
  Type = 5,
  Slope = 6,
  Intercept = 7,
  /** 1 to invert a field even if it folds. */
  AllowFolds = 8,
  /** Millimetres. */
  Precision = 9,
  Levels = 10,
  /** 1 for a strain's three principal values, largest first, in place of its six components. */
  Principal = 11,
  /** Row-major 3 x 4, applied to x + u(x). */
  Affine = 12,
  Count = 24,
}

export enum FieldInput {
  Field = 0,
  Image = 1,
  /** Only its geometry is used. */
  Grid = 2,
  Target = 3,
  Mask = 4,
  /** One float64 voxel of three components for each point, along x. */
  Points = 5,
  Others = 6,
}

export enum FieldOutput {
  Result = 0,
  /** float32: the warped image less Target. */
  Residual = 1,
}

export enum FieldNote {
  /** [voxels sampled from within the image, values that are NaN, sum of squared residuals, how many] */
  Warped = 0,
  /** [least, greatest, sum, how many are not positive], over all components */
  Range = 1,
  /** [how many voxels or points lay beyond a field's grid, points for which no origin was found] */
  Beyond = 2,
  /** A Residual of the inverse and then the field: [count, outside, sum in mm, max in mm, sum in voxels, max] */
  InverseThenField = 3,
  /** Likewise, of a field and then its inverse. */
  FieldThenInverse = 4,
  /** [cells that are folded] */
  Folded = 5,
}

export enum FieldFailure {
  /** [input, x, y, z] */
  NotFinite = 100,
  /** [cells that are folded, x, y, z of the worst] */
  Folded = 101,
}
