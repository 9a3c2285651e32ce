import type { Commands } from "../../command.js";

export const VOLUMES_COMMANDS: Commands = {};
