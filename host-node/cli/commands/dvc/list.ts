import type { Commands } from "../../command.js";

export const DVC_COMMANDS: Commands = {};
