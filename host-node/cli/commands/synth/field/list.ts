import type { JacobianConversion } from "../../../../../host-common/jobs/synth/jacobians.js";
import type { Command, Commands } from "../../../command.js";

function conversion(name: string, kind: JacobianConversion, takesFloor: boolean): Command["load"] {
  return async () => (await import("./conversion.js")).convert(name, kind, takesFloor);
}

/** What follows "voxwarp field" and concerns changes in volume. */
export const JACOBIAN_COMMANDS: Commands = {
  "to-volume-change": {
    summary: "Turn a Jacobian into a volume change: J - 1 for growth, 1 - 1/J for shrinkage",
    load: conversion("to-volume-change", "to-volume-change", true),
  },
  "from-volume-change": {
    summary: "Turn a volume change into a Jacobian",
    load: conversion("from-volume-change", "from-volume-change", false),
  },
  floor: { summary: "Raise the Jacobians that are under a floor", load: conversion("floor", "floor", true) },
  redistribute: {
    summary: "Shift the Jacobians outside a mask so that the total volume stays",
    load: () => import("./redistribute.js"),
  },
  "average-jacobian": {
    summary: "Write the geometric mean of Jacobian maps, or of fields' Jacobians",
    load: () => import("./average.js"),
  },
  predict: {
    summary: "Read and write the files of the PREDICT atrophy simulator",
    commands: {
      import: { summary: "Convert PREDICT's image or deformation", load: () => import("./predict-import.js") },
      export: { summary: "Write an image for PREDICT", load: () => import("./predict-export.js") },
      target: {
        summary: "Make the cells' target volumes from a tissue map",
        load: () => import("./predict-target.js"),
      },
    },
    examples: ["voxwarp field predict import atrophy.def --deformation --reference brain.nrrd -o field.nrrd"],
  },
  simulatrophy: {
    summary: "Prepare the input of Simul@trophy, or run it",
    commands: {
      map: {
        summary: "Turn a Jacobian into an atrophy map, 1 - J",
        load: conversion("simulatrophy map", "to-atrophy", false),
      },
      mask: { summary: "Label a mask as tissue (3) in fluid (1)", load: () => import("./simulatrophy-mask.js") },
      run: { summary: "Run one time step, and write its field", load: () => import("./simulatrophy-run.js") },
    },
    examples: ["voxwarp field simulatrophy run jacobian.nrrd brain.nrrd -o field.nrrd"],
  },
};
