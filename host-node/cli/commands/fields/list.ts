import type { Commands } from "../../command.js";
import { JACOBIAN_COMMANDS } from "../synth/field/list.js";
import { FIELD_COMMANDS } from "./field/list.js";

export const FIELDS_COMMANDS: Commands = {
  warp: { summary: "Pull an image or a sequence back through a displacement field", load: () => import("./warp.js") },
  field: {
    summary: "Differentiate, compose, invert and resample displacement fields",
    commands: { ...FIELD_COMMANDS, ...JACOBIAN_COMMANDS },
    examples: ["voxwarp field jacobian field.nrrd -o jacobian.nrrd", "voxwarp field invert field.nrrd -o inverse.nrrd"],
  },
  transform: {
    summary: "Warp an image onto a field's grid, with deform's arguments",
    load: () => import("./deform/transform.js"),
  },
  jacobian: {
    summary: "Write a field's Jacobian determinant, with deform's arguments",
    load: () => import("./deform/jacobian.js"),
  },
  divergence: {
    summary: "Write a field's divergence, with deform's arguments",
    load: () => import("./deform/divergence.js"),
  },
  regularize: {
    summary: "Relax a field towards a smooth one, with deform's arguments",
    load: () => import("./deform/regularize.js"),
  },
};
