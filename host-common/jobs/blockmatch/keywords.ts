// compute_warp's keywords: their other names, their values and their meaning.
import { VoxwarpError } from "../../errors.js";
import { suggestion } from "../../text/nearest.js";

export const CHAT_LEVELS = ["silent", "std", "info", "debug"] as const;
export type ChatLevel = (typeof CHAT_LEVELS)[number];

export const METHOD_NAMES = [
  "least squares",
  "scaled least squares",
  "mean-subtracted least squares",
  "mutual information",
  "joint entropy",
  "correlation coefficient",
] as const;

export const MAX_STAGES = 64;

export interface Rule {
  readonly type: "name" | "level" | "whole" | "real";
  /** One value a stage. */
  readonly list?: boolean;
  readonly aliases?: readonly string[];
  readonly about: string;
  /** What a valid number is, as a noun. */
  readonly wanted?: string;
  accepts?(value: number): boolean;
}

function between(type: "whole" | "real", least: number, most: number) {
  return {
    type,
    wanted: `a ${type === "whole" ? "whole " : ""}number from ${least} to ${most}`,
    accepts: (value: number) => value >= least && value <= most,
  };
}

const SWITCH = { type: "whole", wanted: "0 or 1" } as const;
const VOXELS = { ...between("whole", 1, 100000), list: true } as const;

export const KEYWORDS = {
  templatefile: { type: "name", aliases: ["templatefiles"], about: "The volume to match" },
  datafile: { type: "name", aliases: ["datafiles"], about: "The volume to warp" },
  basedir: { type: "name", about: "The folder that file names are relative to" },
  outfile_warped: { type: "name", aliases: ["outfile_inv_warped", "outfile"], about: "The data, warped" },
  outfile_field: { type: "name", about: "The field from template to data, in cm" },
  outfile_inv_field: { type: "name", about: "The field from data to template, in cm" },
  outfileformat: {
    type: "whole",
    aliases: ["fileformat", "outputfileformat"],
    wanted: "0 (as the name's ending or the template), 2 (VAPET) or 3 (Analyze)",
    accepts: (value) => [0, 2, 3].includes(value),
    about: "0 as the name's ending or the template, 2 VAPET, 3 Analyze (0)",
  },
  logfile: { type: "name", about: "A copy of the messages" },
  dumpfile: { type: "name", about: "A table of the cost at every repeat" },
  sig_level: {
    type: "level",
    aliases: ["debug_level", "level", "signal_level"],
    about: "silent, std, info or debug (std)",
  },
  method: {
    ...between("whole", 0, 5),
    list: true,
    about: "0 least squares, 1 scaled, 2 mean-subtracted, 3 mutual information,\n4 entropy, 5 correlation (5)",
  },
  resx: { ...VOXELS, about: "Working voxels across the template along x (coarse to fine)" },
  resy: { ...VOXELS, about: "Along y" },
  resz: { ...VOXELS, about: "Along z" },
  segx: { ...VOXELS, about: "A segment's length along x, in working voxels (4)" },
  segy: { ...VOXELS, about: "Along y" },
  segz: { ...VOXELS, about: "Along z" },
  search: { ...VOXELS, about: "How far to search either way, in working voxels (3 2 1)" },
  alpha: { ...between("real", 0, 1e6), list: true, about: "How firmly neighbouring segments hold together (0.1)" },
  auto: { ...SWITCH, list: true, aliases: ["autoregularize", "autoreg"], about: "1 estimates alpha (0)" },
  d_filter_fwhm: {
    ...between("real", 0, 1e5),
    list: true,
    about: "Gaussian smoothing of the field, in working voxels (0)",
  },
  gamma_d: {
    ...between("real", 0, 1e6),
    about: "The most that a step may differ from those around it, in segments (0.4)",
  },
  repeat: {
    ...between("whole", 0, 10000),
    list: true,
    aliases: ["iterations", "max_repeat"],
    about: "The most repeats of a stage (10)",
  },
  min_rel_change: {
    ...between("real", 0, 1),
    about: "A stage ends when its cost changes by less than this share (0.002)",
  },
  no_reconcile: { ...SWITCH, about: "1 leaves the two fields as they were matched (0)" },
  dump_cf: { ...SWITCH, list: true, about: "1 writes each segment's cost (0)" },
  dump_cnvar: { ...SWITCH, list: true, about: "1 writes each segment's neighbourhood variance (0)" },
  dump_cmvar: { ...SWITCH, list: true, about: "1 writes each segment's match variance (0)" },
} as const satisfies Record<string, Rule>;

export type Keyword = keyof typeof KEYWORDS;
export type KeywordOf<Kind> = { [K in Keyword]: (typeof KEYWORDS)[K] extends Kind ? K : never }[Keyword];

const BY_NAME = new Map(
  Object.entries<Rule>(KEYWORDS).flatMap(([keyword, { aliases = [] }]) =>
    [keyword, ...aliases].map((name) => [name, keyword as Keyword]),
  ),
);

/** The keyword that `name` stands for, in any case. `where` is for the error. */
export function keywordNamed(name: string, where: string): Keyword {
  const keyword = BY_NAME.get(name.toLowerCase());
  if (keyword !== undefined) return keyword;
  const remedy = `${suggestion(name, [...BY_NAME.keys()])}"voxwarp compute-warp -h" lists the keywords.`;
  throw new VoxwarpError("settings", where, `"${name.slice(0, 60)}" is not a keyword`, remedy);
}
