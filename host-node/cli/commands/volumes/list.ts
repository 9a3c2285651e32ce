import type { Commands } from "../../command.js";

export const VOLUMES_COMMANDS: Commands = {
  info: { summary: "Show a volume's size, type, geometry and range of values", load: () => import("./info.js") },
  convert: { summary: "Change a volume's format or type, crop it or bin it", load: () => import("./convert.js") },
};
