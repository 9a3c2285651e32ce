import type { Vector3 } from "../../volume.js";

/** Displacements on a rectangular lattice, in image axes and micrometres: what output_map.txt holds. */
export interface NodalMap {
  /** The nodes' positions along x, y and z, rising. The first voxel's centre lies at one voxel size. */
  readonly ticksMicrons: readonly [x: Float64Array, y: Float64Array, z: Float64Array];
  /** u, v, w for each node, x fastest. */
  readonly displacementsMicrons: Float64Array;
}

export function nodeCounts({ ticksMicrons: [x, y, z] }: NodalMap): Vector3 {
  return [x.length, y.length, z.length];
}
