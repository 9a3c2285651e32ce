import type { Commands } from "../../command.js";

export const BLOCKMATCH_COMMANDS: Commands = {};
