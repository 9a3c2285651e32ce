import type { Commands } from "../../command.js";

export const DICOM_REG_COMMANDS: Commands = {
  "dicom-reg": {
    summary: "Write a field as a DICOM Deformable Spatial Registration object",
    load: () => import("./dicom-reg.js"),
  },
};
