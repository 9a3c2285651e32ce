import { VoxwarpError } from "../../../../host-common/errors.js";
import type { SynthReport } from "../../../../host-common/jobs/synth/synthesize.js";
import { type SynthOptions, synthesizeField } from "../../../../host-common/library/synth/synthesize.js";
import { figure } from "../../figures.js";
import { JSON_FLAG, listFlag, numberFlag, OUTPUT, TEXT } from "../../flags.js";
import { positionals } from "../../parser.js";
import { say } from "../../terminal.js";
import { fieldOptions, fieldParser } from "../fields/flags.js";

const NUMBERS = {
  accuracy: { ...TEXT, alias: "epsilon", describe: "Largest error allowed in the mask (default: 0.001)" },
  tolerance: { ...TEXT, describe: "Error that costs nothing outside the mask (default: 0.2)" },
  pad: { ...TEXT, describe: "Voxels of background to add on each side while solving (default: 0)" },
  levels: { ...TEXT, describe: "Grids to solve on, each half as fine as the next (default: 1)" },
} as const;

/** Their aliases are disptools' names. */
const SEARCH_NUMBERS = {
  step: { ...TEXT, alias: "eta", describe: "gradient, greedy: the first step (0.1)" },
  "max-step": { ...TEXT, alias: "eta-max", describe: "gradient: the longest step (0.4)" },
  "step-growth": { ...TEXT, alias: "alpha", describe: "gradient: multiplies the step at each iteration (1.2)" },
  "step-shrink": { ...TEXT, alias: "beta", describe: "gradient, greedy: multiplies a step that failed (0.5)" },
  armijo: { ...TEXT, alias: "gamma", describe: "gradient: share of the predicted gain that a step must make (0.1)" },
  "fold-threshold": { ...TEXT, alias: "delta", describe: "gradient, matching: penalise Jacobians under this (0.001)" },
  "fold-weight": { ...TEXT, alias: "zeta", describe: "gradient, matching: the weight of that penalty (10)" },
  "min-gain": { ...TEXT, alias: "theta", describe: "gradient, greedy: stop when the cost falls by less (1e-6)" },
  "min-step": { ...TEXT, alias: "iota", describe: "Stop when the step is shorter (1e-9)" },
} as const;

function numbers(flags: Readonly<Record<string, unknown>>): SynthOptions {
  const entries = Object.keys({ ...NUMBERS, ...SEARCH_NUMBERS }).map((name) => [
    name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase()),
    numberFlag(`--${name}`, flags[name] as string | undefined),
  ]);
  return Object.fromEntries(entries);
}

function describeReport(output: string, report: SynthReport, masked: boolean): string {
  const [max, rms, outside] = [report.maxError, report.rmsError, report.backgroundError].map((error) =>
    figure(error, 3),
  );
  return [
    `Wrote ${output}: ${report.converged ? "converged" : "not converged"} after ${report.iterations} iteration(s).`,
    masked
      ? `Error in the mask: max ${max}, RMS ${rms}. Outside it: max ${outside}.`
      : `Error: max ${max}, RMS ${rms}.`,
    `Smallest Jacobian ${figure(report.smallestJacobian, 4)}, ${report.foldedCells} folded cell(s), ` +
      `largest displacement ${figure(report.largestDisplacement, 4)}.`,
  ].join("\n");
}

function notReached(output: string, report: SynthReport, options: SynthOptions): VoxwarpError {
  const remedies = [
    report.stoppedBy === "iteration-limit" && "more --max-iterations",
    options.mask === undefined ? "a --mask, which frees the voxels around it" : "more --tolerance",
    (options.algorithm ?? "newton") === "newton"
      ? options.stencil !== "geometric" && "--stencil geometric"
      : "--pad, --algorithm newton",
    "a smoother target",
  ];
  const problem = `the target was not reached: an error of ${figure(report.maxError, 3)} remains (RMS ${figure(report.rmsError, 3)}), and this is the best field found`;
  return new VoxwarpError(
    "failed",
    output,
    problem,
    `Try ${remedies.filter(Boolean).join(", ")} or a larger --accuracy.`,
  );
}

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser("synth", args, "JACOBIAN [--mask FILE] [--algorithm NAME] -o FIELD")
    .options({
      ...OUTPUT,
      mask: { ...TEXT, describe: "Meet the target only where this image is above zero (default: everywhere)" },
      algorithm: { ...TEXT, describe: "newton (the default), gradient, greedy or matching" },
      stencil: { ...TEXT, alias: "definition", describe: "The Jacobian's: second (the default), fourth or geometric" },
      ...NUMBERS,
      redistribute: { type: "boolean", describe: "Shift the target outside the mask so that the total volume stays" },
      "initial-guess": { ...TEXT, describe: "A field to start from" },
      "max-iterations": {
        ...TEXT,
        alias: "it-max",
        describe: "N, or N,N,... for each level from the coarsest (default: 200 for newton, else 50000)",
      },
      ...JSON_FLAG,
      ...SEARCH_NUMBERS,
      strict: { type: "boolean", describe: "gradient: a step may not raise the largest error" },
    })
    .group(["output", "mask", "algorithm", "stencil", ...Object.keys(NUMBERS)], "Main options:")
    .group(["redistribute", "initial-guess", "max-iterations", "json"], "Main options:")
    .group([...Object.keys(SEARCH_NUMBERS), "strict"], "For gradient, greedy and matching:")
    .example("$0 jacobian.nrrd --mask roi.nrrd -o field.nrrd", "")
    .example("$0 jacobian.nrrd --algorithm matching -o field.nrrd", "")
    .epilogue("The exit status is 1 if the accuracy is not reached. The best field is written all the same.")
    .parse();
  const [jacobian] = positionals("synth", flags._, ["JACOBIAN"]);
  const options: SynthOptions = {
    ...fieldOptions(flags),
    ...numbers(flags),
    mask: flags.mask,
    algorithm: flags.algorithm as SynthOptions["algorithm"],
    stencil: flags.stencil as SynthOptions["stencil"],
    redistribute: flags.redistribute,
    initialGuess: flags["initial-guess"],
    maxIterations: listFlag("--max-iterations", flags["max-iterations"]),
    strict: flags.strict,
  };
  const report = await synthesizeField(jacobian, flags.output, options);
  if (flags.json) say({}, JSON.stringify(report, null, 2));
  else say(flags, describeReport(flags.output, report, flags.mask !== undefined));
  if (!report.converged) throw notReached(flags.output, report, options);
}
