// The solvers' settings: their defaults, their checks, and which algorithm reads which.
import { Stencil } from "../../../assembly/field/contract.js";
import { Algorithm, MAX_EXTENT, SolveSetting } from "../../../assembly/synth/contract.js";
import type { Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { choose, requireSetting } from "../../text/choices.js";
import type { Volume } from "../../volume.js";
import { chooseStencil, type DerivativeOptions } from "../fields/derivatives.js";

const ALGORITHMS = {
  newton: Algorithm.Newton,
  gradient: Algorithm.Gradient,
  greedy: Algorithm.Greedy,
  matching: Algorithm.Matching,
} as const;
const MAX_LEVELS = 8;
/** float32 displacements can't be held to less. */
const MIN_ACCURACY = 1e-6;

export interface SynthSettings {
  /** Default: `newton`. */
  readonly algorithm?: keyof typeof ALGORITHMS;
  /** The Jacobian's definition. Default: `second`; `matching` is always `geometric`. */
  readonly stencil?: DerivativeOptions["stencil"];
  /** The largest error allowed in the mask. Default: 0.001. */
  readonly accuracy?: number;
  /** The error that costs nothing outside the mask. Default: 0.2. */
  readonly tolerance?: number;
  /** Shifts the target outside the mask, so that its mean over the image is 1. */
  readonly redistribute?: boolean;
  /** Voxels of background around the image while solving. Default: 0. */
  readonly pad?: number;
  /** Grids to solve on, each half as fine as the next. Default: 1. */
  readonly levels?: number;
  /** For all levels, or for each from the coarsest. Default: 200 for `newton`, else 50000. */
  readonly maxIterations?: number | readonly number[];
  /** `gradient`, `greedy`: the first step. Default: 0.1. */
  readonly step?: number;
  /** `gradient`: the longest step. Default: 0.4. */
  readonly maxStep?: number;
  /** `gradient`: multiplies the step at each iteration. Default: 1.2. */
  readonly stepGrowth?: number;
  /** `gradient`, `greedy`: multiplies a step that failed. Default: 0.5. */
  readonly stepShrink?: number;
  /** `gradient`: the share of the predicted gain that a step must make. Default: 0.1. */
  readonly armijo?: number;
  /** `gradient`, `matching`: Jacobians under this are penalised. Default: 0.001. */
  readonly foldThreshold?: number;
  /** `gradient`, `matching`: the weight of that penalty. Default: 10. */
  readonly foldWeight?: number;
  /** `gradient`, `greedy`: stops when the cost falls by a smaller share. Default: 1e-6. */
  readonly minGain?: number;
  /** `gradient`, `greedy`, `matching`: stops when the step is shorter. Default: 1e-9. */
  readonly minStep?: number;
  /** `gradient`: a step may not raise the largest error. */
  readonly strict?: boolean;
}

type Rule = readonly [accepts: (value: number) => boolean, wanted: string];
const POSITIVE: Rule = [(value) => value > 0, "a positive number"];
const NOT_NEGATIVE: Rule = [(value) => value >= 0, "a number from 0 up"];
const FRACTION: Rule = [(value) => value > 0 && value < 1, "a number between 0 and 1"];
const SWITCH: Rule = [(value) => value === 0 || value === 1, "true or false"];

function whole(least: number, most: number): Rule {
  return [
    (value) => Number.isInteger(value) && value >= least && value <= most,
    `a whole number from ${least} to ${most}`,
  ];
}

type Numeric = Exclude<keyof SynthSettings, "algorithm" | "stencil" | "maxIterations">;
const { Gradient, Greedy, Matching } = Algorithm;

/** The slot, the default, the check, and the algorithms that read it, if not all do. */
const NUMBERS: Readonly<Record<Numeric, readonly [SolveSetting, number, Rule, ...Algorithm[]]>> = {
  accuracy: [SolveSetting.Accuracy, 1e-3, [(value) => value >= MIN_ACCURACY, `a number from ${MIN_ACCURACY} up`]],
  tolerance: [SolveSetting.Tolerance, 0.2, [(value) => value >= 0 && value <= 1e6, "a number from 0 to 1000000"]],
  redistribute: [SolveSetting.Redistribute, 0, SWITCH],
  pad: [SolveSetting.Pad, 0, whole(0, MAX_EXTENT)],
  levels: [SolveSetting.Levels, 1, whole(1, MAX_LEVELS)],
  step: [SolveSetting.Step, 0.1, POSITIVE, Gradient, Greedy],
  maxStep: [SolveSetting.MaxStep, 0.4, POSITIVE, Gradient],
  stepGrowth: [SolveSetting.StepGrowth, 1.2, [(value) => value >= 1, "a number from 1 up"], Gradient],
  stepShrink: [SolveSetting.StepShrink, 0.5, FRACTION, Gradient, Greedy],
  armijo: [SolveSetting.Armijo, 0.1, [(value) => value >= 0 && value < 1, "a number from 0 to under 1"], Gradient],
  foldThreshold: [SolveSetting.FoldThreshold, 1e-3, NOT_NEGATIVE, Gradient, Matching],
  foldWeight: [SolveSetting.FoldWeight, 10, NOT_NEGATIVE, Gradient, Matching],
  minGain: [SolveSetting.MinGain, 1e-6, NOT_NEGATIVE, Gradient, Greedy],
  minStep: [SolveSetting.MinStep, 1e-9, POSITIVE, Gradient, Greedy, Matching],
  strict: [SolveSetting.Strict, 0, SWITCH, Gradient],
};

function iterationLimits(given: SynthSettings["maxIterations"], levels: number, fallback: number): number[] {
  const limits = [given ?? fallback].flat();
  const valid = limits.every((limit) => Number.isInteger(limit) && limit >= 0) && [1, levels].includes(limits.length);
  requireSetting(
    valid,
    "--max-iterations",
    given,
    `a whole number from 0 up, or one for each of the ${levels} level(s)`,
  );
  return Array.from({ length: levels }, (_, level) => limits[level] ?? limits[0]);
}

function requireSize({ name, size }: Volume, pad: number, levels: number): void {
  const longest = Math.max(...size);
  if (longest + 2 * (pad + 1) > MAX_EXTENT) {
    const problem = `with its padding it is ${longest + 2 * (pad + 1)} voxels long, and the limit is ${MAX_EXTENT}`;
    throw new VoxwarpError("input", name, problem, "Crop it, or use less padding.");
  }
  const shortest = Math.min(longest, ...size.filter((count) => count > 1));
  const most = Math.max(1, 30 - Math.clz32(shortest));
  requireSetting(
    levels <= most,
    "--levels",
    levels,
    `at most ${most}, so that 4 voxels remain along each axis of ${name}`,
  );
}

/** The job's settings record, indexed by SolveSetting. */
export function settingsRecord(settings: SynthSettings, jacobian: Volume, monitor: Monitor): number[] {
  const name = settings.algorithm ?? "newton";
  const algorithm = choose<Algorithm>("--algorithm", name, ALGORITHMS, { default: Algorithm.Newton });
  const stencil = chooseStencil(settings.stencil ?? (algorithm === Matching ? "geometric" : "second"));
  if (algorithm === Matching && stencil !== Stencil.Geometric) {
    const remedy = "Leave it out, or choose another algorithm.";
    throw new VoxwarpError("settings", "--stencil", "matching works on cell volumes, which are geometric", remedy);
  }
  const record = [0, algorithm, stencil];
  for (const [key, [slot, fallback, [accepts, wanted], ...readers]] of Object.entries(NUMBERS)) {
    const given = settings[key as Numeric];
    const flag = `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    record[slot] = typeof given === "boolean" ? Number(given) : (given ?? fallback);
    requireSetting(Number.isFinite(record[slot]) && accepts(record[slot]), flag, given, wanted);
    if (given !== undefined && readers.length > 0 && !readers.includes(algorithm)) {
      monitor.onMessage?.({ level: "warning", text: `${flag} has no effect on the ${name} algorithm.` });
    }
  }
  const levels = record[SolveSetting.Levels];
  requireSize(jacobian, record[SolveSetting.Pad], levels);
  return [...record, ...iterationLimits(settings.maxIterations, levels, algorithm === Algorithm.Newton ? 200 : 50000)];
}
