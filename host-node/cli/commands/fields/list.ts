import type { Commands } from "../../command.js";
import { FIELD_COMMANDS } from "./field/list.js";

/** `moreOfField` are other areas' commands under "voxwarp field". */
export const fieldsCommands = (moreOfField: Commands): Commands => ({
  warp: { summary: "Pull an image or a sequence back through a displacement field", load: () => import("./warp.js") },
  field: {
    summary: "Differentiate, compose, invert and resample displacement fields",
    commands: { ...FIELD_COMMANDS, ...moreOfField },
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
});
