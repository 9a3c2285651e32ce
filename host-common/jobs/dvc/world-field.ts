// A DVC result as a field in world space, on its lattice of nodes.

import { positionOf } from "../../axes.js";
import { VoxwarpError } from "../../errors.js";
import { memoryVolume } from "../../memory-volume.js";
import { triple } from "../../vectors.js";
import type { Volume } from "../../volume.js";
import { type NodalMap, nodeCounts, ticksVoxels } from "./nodal-map.js";
import type { DvcSummary } from "./summary.js";

/**
 * The field joins the two scans as their headers place them, so that it warps the one onto the other. Where a header
 * states no spacing, the unit is the voxel, as it is for that scan in every other command.
 */
export function worldField(map: NodalMap, { inputs, settings }: DvcSummary, name: string): Volume {
  const { fixed } = inputs;
  const moved = { ...inputs.moved, spacing: triple((axis) => inputs.moved.spacing[axis] ?? fixed.spacing[axis]) };
  const ticks = triple((axis) => ticksVoxels(fixed.size[axis], settings.nodalSpacing));
  const size = nodeCounts(map);
  if (ticks.some((along, axis) => along.length !== size[axis])) {
    throw new VoxwarpError(
      "input",
      name,
      "its output map and its summary describe different lattices",
      "Keep the files of one run together.",
    );
  }
  const data = new Float32Array(map.displacementsMicrons.length);
  let at = 0;
  for (const z of ticks[2]) {
    for (const y of ticks[1]) {
      for (const x of ticks[0]) {
        const from = positionOf(fixed, [x, y, z]);
        const index = [x, y, z].map(
          (start, axis) => start + map.displacementsMicrons[at + axis] / settings.voxelSizeMicrons[axis],
        );
        data.set(
          positionOf(moved, index).map((to, axis) => to - from[axis]),
          at,
        );
        at += 3;
      }
    }
  }
  const spacing = triple((axis) => (fixed.spacing[axis] ?? 1) * settings.nodalSpacing);
  const origin = positionOf(
    fixed,
    ticks.map(([first]) => first),
  );
  return memoryVolume({ name, data, size, components: 3, spacing, origin, direction: fixed.direction });
}
