import type { Commands } from "../../command.js";

export const FIELDS_COMMANDS: Commands = {};
