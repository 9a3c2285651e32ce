import type { Commands } from "../../command.js";

export const SELFTEST_COMMANDS: Commands = {
  selftest: {
    summary: "Check that this machine gives the right answers, to the bit",
    load: () => import("./selftest.js"),
  },
};
