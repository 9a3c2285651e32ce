import type { Commands } from "../../command.js";

export const GRAPHCUT_COMMANDS: Commands = {};
