import type { Commands } from "../../command.js";

export const BLOCKMATCH_COMMANDS: Commands = {
  "compute-warp": {
    summary: "An invertible warp by block matching, with compute_warp's arguments",
    load: () => import("./compute-warp.js"),
  },
};
