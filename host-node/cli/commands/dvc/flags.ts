// Flags that the DVC commands share.
import { checkNodalSpacings, checkThreshold, checkVoxelSize } from "../../../../host-common/jobs/dvc/settings.js";
import type { DvcOptions } from "../../../../host-common/library/dvc/dvc.js";
import { TEXT } from "../../flags.js";

export const SCAN_FLAGS = {
  "nodal-spacing": { ...TEXT, describe: "Voxels between nodes; a list like 25,50 runs each" },
  "voxel-size": { ...TEXT, describe: "Micrometres: one size, or X,Y,Z (default: from the headers)" },
  mask: { ...TEXT, describe: "Volume on the fixed grid that says where to match" },
  threshold: { ...TEXT, describe: "Mask voxels above this value are in (default: 0)" },
} as const;

export const ANALYSIS_FLAGS = {
  "green-lagrange": { type: "boolean", describe: "Give Green-Lagrange strain in place of small strain" },
  "remove-rigid": { type: "boolean", describe: "Take out the overall rotation and translation first" },
} as const;

export function scanOptions(
  flags: Partial<Record<keyof typeof SCAN_FLAGS, string>>,
): Pick<DvcOptions, "voxelSizeMicrons" | "mask" | "threshold"> & { nodalSpacing: number[] } {
  const { mask, threshold, "voxel-size": size } = flags;
  return {
    nodalSpacing: checkNodalSpacings(flags["nodal-spacing"]?.split(",") ?? [], "--nodal-spacing"),
    voxelSizeMicrons: size === undefined ? undefined : checkVoxelSize(size.split(/[,x]/), "--voxel-size"),
    mask,
    threshold: threshold === undefined ? undefined : checkThreshold(threshold, "--threshold"),
  };
}
