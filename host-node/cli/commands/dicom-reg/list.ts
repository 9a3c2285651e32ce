import type { Commands } from "../../command.js";

export const DICOM_REG_COMMANDS: Commands = {};
