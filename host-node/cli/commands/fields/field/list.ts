import type { Commands } from "../../../command.js";

/** What follows "voxwarp field". */
export const FIELD_COMMANDS: Commands = {
  jacobian: {
    summary: "Write the Jacobian determinant: volume after over volume before",
    load: () => import("./jacobian.js"),
  },
  divergence: { summary: "Write the divergence", load: () => import("./divergence.js") },
  curl: { summary: "Write the curl, in world axes", load: () => import("./curl.js") },
  "circulation-density": { summary: "Write the length of the curl", load: () => import("./circulation-density.js") },
  strain: {
    summary: "Write the strain tensor: xx, yy, zz, xy, yz, xz in world axes",
    load: () => import("./strain.js"),
  },
  compose: { summary: "Make one field of several that carry a point in turn", load: () => import("./compose.js") },
  decompose: { summary: "Find what remains of a field after a first part of it", load: () => import("./decompose.js") },
  invert: {
    summary: "Find the field that carries points back, and report its residual",
    load: () => import("./invert.js"),
  },
  consistency: {
    summary: "Measure how far two fields are from being each other's inverse",
    load: () => import("./consistency.js"),
  },
  points: { summary: "Carry points from fixed to moved, or back", load: () => import("./points.js") },
  pad: { summary: "Add voxels around a field, or crop it", load: () => import("./pad.js") },
  resample: { summary: "Put a field on another grid", load: () => import("./resample.js") },
  "to-displacement": {
    summary: "Turn a deformation (where each voxel goes) into a displacement",
    load: () => import("./to-displacement.js"),
  },
  "to-deformation": {
    summary: "Turn a displacement into a deformation (where each voxel goes)",
    load: () => import("./to-deformation.js"),
  },
};
