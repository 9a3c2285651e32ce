import type { Commands } from "../../command.js";

export const GRAPHCUT_COMMANDS: Commands = {
  register: { summary: "Dense registration that needs no settings", load: () => import("./register.js") },
  registration: {
    summary: "Dense registration by graph cuts, with deform's arguments",
    load: () => import("./registration.js"),
  },
};
