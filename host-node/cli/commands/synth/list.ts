import type { Commands } from "../../command.js";

export const SYNTH_COMMANDS: Commands = {};
