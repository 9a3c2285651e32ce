// JobKind.Noise: measures a scan's noise, or adds more of the same kind. Grey levels are the stored ones.
// The noise is taken to be white noise under a Gaussian blur, so voxels h apart on an axis correlate by r^(h^2).

export enum NoiseOperation {
  /** Ends with NoiseNote.Measured, unless every part of the scan is constant or clipped. */
  Measure = 0,
  /** Writes the scan with fresh noise to output 0, in its own type. */
  Add = 1,
}

/** The scan is input 0. */
export enum NoiseSetting {
  Operation = 0,
  Seed = 1,
  /** The standard deviation. */
  Deviation = 2,
  /** x, y, z: r, the correlation of neighbours. */
  Grain = 3,
  Count = 6,
}

export enum NoiseNote {
  /** [standard deviation, r along x, y and z, the deviation within the scan's most textured blocks] */
  Measured = 0,
}

export const MOST_GRAIN = 0.9;
