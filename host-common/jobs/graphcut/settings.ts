// deform's parameters: their names, real defaults and checks. A file and an object go through the same code.
import type { Vector3 } from "../../volume.js";
import { Entry, type Locate, override, pathName, type Rules } from "./entry.js";
import type { LevelSettings } from "./parameters.js";

export type Level = Required<LevelSettings> & { readonly block_size: Vector3; readonly step_size: Vector3 };

export interface Cost {
  readonly function: "ssd" | "ncc" | "mi" | "gradient_ssd" | "none";
  readonly weight: number;
  readonly radius?: number;
  readonly window?: string;
  readonly form?: string;
  readonly bins?: number;
  readonly sigma?: number;
  readonly update_interval?: number;
  readonly interpolator?: string;
}

export interface Slot {
  readonly normalize: boolean;
  readonly costs: readonly Cost[];
}

/** Settings that have been checked, with every default filled in. */
export interface CheckedSettings {
  readonly stopLevel: number;
  readonly landmarksStopLevel: number;
  readonly icm: boolean;
  readonly compositive: boolean;
  readonly unfold: boolean;
  readonly fixedOverlap: boolean;
  /** From level 0, the finest. */
  readonly levels: readonly Level[];
  readonly slots: readonly Slot[];
  readonly warnings: readonly string[];
}

const MAX_LEVELS = 32;

function stepSize(entry: Entry): Vector3 {
  const read = (part: Entry): number => part.between(0, 1e6);
  const steps: Vector3 = Array.isArray(entry.value)
    ? entry.triple("one step in mm, or three as [x, y, z]", read)
    : [read(entry), read(entry), read(entry)];
  if (steps.every((step) => step === 0)) entry.refuse("every step is zero", "Give a step in mm, like 0.5.");
  return steps;
}

const LEVEL_DEFAULTS: Level = {
  block_size: [16, 16, 16],
  block_energy_epsilon: 1e-6,
  max_iteration_count: 200,
  step_size: [0.25, 0.25, 0.25],
  regularization_weight: 0.25,
  regularization_scale: 1,
  regularization_exponent: 2,
  constraints_weight: 1000,
  landmarks_weight: 1,
  landmarks_decay: 2,
  smoothing: 0,
};

const LEVEL_RULES: Rules<Level> = {
  block_size: (entry) => entry.triple("three sizes in voxels, like [16, 16, 16]", (size) => size.whole(0, 1e9)),
  block_energy_epsilon: (entry) => entry.between(0),
  max_iteration_count: (entry) => entry.whole(-1, 2 ** 31 - 1),
  step_size: stepSize,
  regularization_weight: (entry) => entry.between(0),
  regularization_scale: (entry) => entry.between(0),
  regularization_exponent: (entry) => entry.number("a number above 0, up to 16", (n) => n > 0 && n <= 16),
  constraints_weight: (entry) => entry.between(0),
  landmarks_weight: (entry) => entry.between(0),
  landmarks_decay: (entry) => entry.between(0, 16),
  smoothing: (entry) => entry.between(0, 1e6),
};

function cost<T extends object>(name: Cost["function"], defaults: T, rules: Rules<T>): (entry: Entry) => Cost {
  return (entry) => {
    entry.keys(["function", "weight", ...Object.keys(rules)]);
    const weight = entry.at("weight").absent ? 1 : entry.at("weight").between(0);
    return { function: name, weight, ...override(defaults, rules, entry) };
  };
}

const SSD = cost("ssd", {}, {});
const MI = cost(
  "mi",
  { bins: 256, sigma: 4.5, update_interval: 1, interpolator: "nearest" },
  {
    bins: (entry) => entry.whole(2, 2048),
    sigma: (entry) => entry.between(0, 1024),
    update_interval: (entry) => entry.whole(0, 2 ** 31 - 1),
    interpolator: (entry) => entry.choice(["nearest", "nn", "linear"]),
  },
);
const COSTS = {
  ssd: SSD,
  ncc: cost(
    "ncc",
    { radius: 2, window: "sphere", form: "plain" },
    {
      radius: (entry) => entry.whole(1, 16),
      window: (entry) => entry.choice(["sphere", "cube"]),
      form: (entry) => entry.choice(["plain", "guarded", "unsigned"]),
    },
  ),
  mi: MI,
  gradient_ssd: cost("gradient_ssd", { sigma: 0 }, { sigma: (entry) => entry.between(0, 1e3) }),
  squared_distance: SSD,
  mutual_information: MI,
  none: cost("none", {}, {}),
};
const COST_NAMES = Object.keys(COSTS) as (keyof typeof COSTS)[];
const NO_PARAMETERS = new Entry(undefined, [], pathName);

function costs(entry: Entry): Cost[] {
  if (entry.absent) return [SSD(NO_PARAMETERS)];
  if (typeof entry.value === "string") return [COSTS[entry.choice(COST_NAMES)](NO_PARAMETERS)];
  return entry.list('a function\'s name, or a list whose items start with "- function:"').map((item) => {
    if (!item.keys().includes("function")) {
      item.refuse('"function" is missing', `Add it, with one of ${COST_NAMES.join(", ")}.`);
    }
    return COSTS[item.at("function").choice(COST_NAMES)](item);
  });
}

function slot(entry: Entry): Slot {
  entry.keys(["resampler", "normalize", "cost_function"]);
  if (!entry.at("resampler").absent) entry.at("resampler").choice(["gaussian"]);
  const normalize = entry.at("normalize");
  return { normalize: normalize.absent || normalize.flag(), costs: costs(entry.at("cost_function")) };
}

function perLevel(root: Entry, count: number): Level[] {
  const common = override(LEVEL_DEFAULTS, LEVEL_RULES, root);
  const levels = Array.from({ length: count }, () => common);
  for (const key of root.at("levels").keys()) {
    const entry = root.at("levels").at(key);
    if (!/^\d+$/.test(key) || Number(key) >= count) {
      entry.refuse("there is no such level", `With pyramid_levels ${count}, the levels are 0 to ${count - 1}.`);
    }
    entry.keys(Object.keys(LEVEL_RULES));
    levels[Number(key)] = override(levels[Number(key)], LEVEL_RULES, entry);
  }
  return levels;
}

const GLOBAL_DEFAULTS = {
  pyramid_levels: 4,
  pyramid_stop_level: 0,
  landmarks_stop_level: 0,
  solver: "gco",
  update_rule: "additive",
  unfold: false,
  fixed_overlap: false,
};

const GLOBAL_RULES: Rules<typeof GLOBAL_DEFAULTS> = {
  pyramid_levels: (entry) => entry.whole(1, MAX_LEVELS),
  pyramid_stop_level: (entry) => entry.whole(0, MAX_LEVELS - 1),
  landmarks_stop_level: (entry) => entry.whole(0, 2 ** 31 - 1),
  solver: (entry) => entry.choice(["gco", "gridcut", "icm"]),
  update_rule: (entry) => entry.choice(["additive", "compositive"]),
  unfold: (entry) => entry.flag(),
  fixed_overlap: (entry) => entry.flag(),
};
const RETIRED_KEY = "regularize_initial_displacement";

/** Checks every setting, and gives each of the image `pairs` one slot. */
export function checkSettings(settings: unknown, pairs: number, locate: Locate = pathName): CheckedSettings {
  const root = new Entry(settings, [], locate);
  root.keys([...Object.keys(GLOBAL_RULES), ...Object.keys(LEVEL_RULES), "levels", "image_slots", RETIRED_KEY]);
  const global = override(GLOBAL_DEFAULTS, GLOBAL_RULES, root);
  if (global.pyramid_stop_level >= global.pyramid_levels) {
    const remedy = `Give a level below pyramid_levels, which is ${global.pyramid_levels}.`;
    root.at("pyramid_stop_level").refuse(`there is no level ${global.pyramid_stop_level}`, remedy);
  }
  const warnings = root.at(RETIRED_KEY).absent ? [] : [`${RETIRED_KEY} has no effect, as in deform.`];
  const listed = root.at("image_slots");
  const given =
    listed.absent || listed.value === null ? [] : listed.list('a list whose items start with "-"').map(slot);
  if (given.length > 0 && given.length !== pairs) {
    const outcome = given.length > pairs ? "The extra slots are ignored" : "The other pairs use ssd";
    warnings.push(`image_slots has ${given.length} slot(s) for ${pairs} image pair(s). ${outcome}.`);
  }
  return {
    stopLevel: global.pyramid_stop_level,
    landmarksStopLevel: global.landmarks_stop_level,
    icm: global.solver === "icm",
    compositive: global.update_rule === "compositive",
    unfold: global.unfold,
    fixedOverlap: global.fixed_overlap,
    levels: perLevel(root, global.pyramid_levels),
    slots: Array.from({ length: pairs }, (_, i) => given[i] ?? slot(NO_PARAMETERS)),
    warnings,
  };
}
