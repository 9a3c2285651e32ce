import type { Commands } from "../../command.js";

export const SLURM_COMMANDS: Commands = {
  slurm: {
    summary: 'The steps that the jobs of "voxwarp dvc --slurm" run',
    examples: ["voxwarp slurm gather results/slurm-20260301T120000-3fa9"],
    commands: {
      task: { summary: "Run one registration of a submitted study", load: () => import("./task.js") },
      gather: {
        summary: "Sum up a submitted study as it stands, and list what failed",
        load: () => import("./gather.js"),
      },
    },
  },
};
