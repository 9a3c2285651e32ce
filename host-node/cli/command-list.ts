import type { CommandGroup, Commands } from "./command.js";
import { BLOCKMATCH_COMMANDS } from "./commands/blockmatch/list.js";
import { DICOM_REG_COMMANDS } from "./commands/dicom-reg/list.js";
import { DVC_COMMANDS } from "./commands/dvc/list.js";
import { fieldsCommands } from "./commands/fields/list.js";
import { GRAPHCUT_COMMANDS } from "./commands/graphcut/list.js";
import { SELFTEST_COMMANDS } from "./commands/selftest/list.js";
import { SLURM_COMMANDS } from "./commands/slurm/list.js";
import { JACOBIAN_COMMANDS } from "./commands/synth/field/list.js";
import { SYNTH_COMMANDS } from "./commands/synth/list.js";
import { VOLUMES_COMMANDS } from "./commands/volumes/list.js";
import { WEB_COMMANDS } from "./commands/web/list.js";

export const COMMANDS: Commands = {
  ...DVC_COMMANDS,
  ...VOLUMES_COMMANDS,
  ...fieldsCommands(JACOBIAN_COMMANDS),
  ...DICOM_REG_COMMANDS,
  ...GRAPHCUT_COMMANDS,
  ...BLOCKMATCH_COMMANDS,
  ...SYNTH_COMMANDS,
  ...WEB_COMMANDS,
  ...SLURM_COMMANDS,
  ...SELFTEST_COMMANDS,
};

/** `name` is as typed after "voxwarp", like "field invert". */
export function summaryOf(name: string): string {
  const words = name.split(" ");
  const group = words.slice(0, -1).reduce((commands, word) => (commands[word] as CommandGroup).commands, COMMANDS);
  return group[words[words.length - 1]].summary;
}
