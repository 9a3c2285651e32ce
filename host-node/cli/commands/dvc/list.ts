import type { Commands } from "../../command.js";

export const DVC_COMMANDS: Commands = {
  demo: {
    summary: "Make a bone-like pair of scans with a known strain, and measure it",
    load: () => import("./demo.js"),
  },
  dvc: {
    summary: "Measure displacement and strain between scans (Digital Volume Correlation)",
    load: () => import("./dvc.js"),
  },
  strain: { summary: "Compute strain from an output map or a displacement field", load: () => import("./strain.js") },
  uncertainty: {
    summary: "Measure the errors of DVC against nodal spacing, in a zero-strain study",
    load: () => import("./uncertainty.js"),
  },
};
