// JobKind.Phantom: one 8-bit scan of a made-up core of trabecular bone, written slab by slab to output 0.

export enum PhantomSetting {
  /** x, y, z */
  Size = 0,
  /** x, y, z: the uniform normal strain about the centre. */
  Strain = 3,
  /** x, y, z: the shift that follows it, in voxels. */
  Shift = 6,
  /** Scans with different seeds have independent noise. The bone is always the same. */
  NoiseSeed = 9,
  /** The noise's standard deviation, in grey levels. */
  Noise = 10,
  Count = 11,
}
