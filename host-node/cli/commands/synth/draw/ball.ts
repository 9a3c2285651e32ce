import type { BallSettings } from "../../../../../host-common/jobs/synth/sphere.js";
import type { ReferenceOptions } from "../../../../../host-common/library/fields/operations.js";
import { axesFlag, numberFlag, TEXT } from "../../../flags.js";

export const BALL = {
  radius: { ...TEXT, demandOption: true, describe: "In mm, which are voxels unless a spacing is given" },
  size: { ...TEXT, describe: "Voxels: N or X,Y,Z (default: the diameter and three more)" },
  spacing: { ...TEXT, describe: "In mm: S or X,Y,Z (default: 1)" },
  reference: { ...TEXT, describe: "Take the size, spacing, origin and direction of this volume" },
  centre: { ...TEXT, alias: "center", describe: "A voxel index: X,Y,Z (default: half the size, rounded down)" },
  norm: { ...TEXT, describe: "1 for an octahedron, 2 for a sphere (the default), max for a cube, or any other p" },
} as const;

export function ballFlags(flags: Partial<Record<keyof typeof BALL, string>>): BallSettings & ReferenceOptions {
  return {
    radius: numberFlag("--radius", flags.radius) as number,
    size: axesFlag("--size", flags.size),
    spacing: axesFlag("--spacing", flags.spacing),
    reference: flags.reference,
    centre: axesFlag("--centre", flags.centre),
    norm: /^(max|inf(inity)?)$/i.test(flags.norm ?? "") ? Number.POSITIVE_INFINITY : numberFlag("--norm", flags.norm),
  };
}
