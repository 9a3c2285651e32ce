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
