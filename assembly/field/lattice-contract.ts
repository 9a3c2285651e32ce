// JobKind.LatticeStrain: strain of a trilinear field on a rectangular lattice.

export enum LatticeStrainInput {
  /** Nodal displacements: a float64 volume of three components. */
  Displacements = 0,
}

export enum LatticeStrainSetting {
  /** 1 for Green-Lagrange strain, 0 for small strain. */
  GreenLagrange = 0,
  /** The nodes' positions, in the displacements' unit: all x ticks, then y, then z. */
  Ticks = 1,
}

export enum LatticeStrainOutput {
  /** A StrainSlot record for each element, x fastest. */
  Elements = 0,
  /** A StrainSlot record for each node, x fastest. */
  Nodes = 1,
}

export enum StrainSlot {
  /** xx, yy, zz, then engineering xy, yz, xz */
  Components = 0,
  /** e1 >= e2 >= e3 */
  Principal = 6,
  /** e1 - e3 */
  Intensity = 9,
  /** von Mises strain for Poisson's ratio 0.3 */
  Equivalent = 10,
  Count = 11,
}
