import { Stencil } from "../../../assembly/field/contract.js";
import { Algorithm, Operation, SolveSetting, Stop, SynthNote } from "../../../assembly/synth/contract.js";
import type { Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { tidy } from "../../rounding.js";
import { type Volume, voxelCount } from "../../volume.js";
import type { FieldPlan } from "../fields/field-job.js";
import { placedLike, requireOverlap, sameSize } from "../fields/grids.js";
import { type SynthSettings, settingsRecord } from "./settings.js";
import { companion, infoOn, requireImage, requireOneStep, runSynthJob } from "./synth-job.js";

const STOPS = {
  [Stop.Reached]: "accuracy",
  [Stop.IterationLimit]: "iteration-limit",
  [Stop.NoGain]: "no-gain",
  [Stop.StepTooSmall]: "smallest-step",
} as const;

/** About how many voxels each algorithm solves in the time that a thread takes to repay its start. */
const VOXELS_A_THREAD: Readonly<Record<number, number>> = {
  [Algorithm.Newton]: 200_000,
  [Algorithm.Gradient]: 50_000,
  [Algorithm.Greedy]: 20_000,
  [Algorithm.Matching]: 20_000,
};

/** Errors are the field's Jacobian minus the target, by the chosen definition, measured on the field as written. */
export interface SynthReport {
  /** Whether `maxError` is within the accuracy. If not, the field is the best that was found. */
  readonly converged: boolean;
  readonly stoppedBy: (typeof STOPS)[Stop];
  /** Over all levels. */
  readonly iterations: number;
  /** In the mask. */
  readonly maxError: number;
  readonly rmsError: number;
  /** The largest outside the mask; 0 without one. */
  readonly backgroundError: number;
  /** Over the whole image. */
  readonly smallestJacobian: number;
  /** Cells of eight voxels with a corner turned inside out. This is stricter than a positive Jacobian. */
  readonly foldedCells: number;
  /** In millimetres, or in voxels if the target states no spacing. */
  readonly largestDisplacement: number;
}

export interface SynthInputs {
  readonly jacobian: Volume;
  readonly mask?: Volume;
  readonly guess?: Volume;
}

function warnings(report: SynthReport, record: readonly number[], rimFreed: boolean): string[] {
  const found: string[] = [];
  const tolerance = record[SolveSetting.Tolerance];
  const newton = record[SolveSetting.Algorithm] === Algorithm.Newton;
  // The searches treat the tolerance as a penalty, so they end a little beyond it.
  if (report.converged && report.backgroundError > 1.05 * tolerance + 5 * record[SolveSetting.Accuracy]) {
    const cause = rimFreed ? " The voxels next to the mask had to go beyond it, to avoid folds." : "";
    found.push(
      `Outside the mask the error reaches ${tidy(report.backgroundError, 3)}, over the tolerance of ${tolerance}.${cause}`,
    );
  }
  if (report.foldedCells > 0) {
    const remedies = [
      !newton && "--algorithm newton",
      record[SolveSetting.Definition] !== Stencil.Geometric && "--stencil geometric",
      "a smoother or milder target",
    ];
    found.push(`The field folds in ${report.foldedCells} cell(s). Try ${remedies.filter(Boolean).join(", or ")}.`);
  }
  return found;
}

export function planSynthesis(inputs: SynthInputs, settings: SynthSettings, monitor: Monitor): FieldPlan<SynthReport> {
  const { guess } = inputs;
  requireImage(inputs.jacobian, "a Jacobian map");
  const canBorrowGrid = inputs.mask !== undefined && sameSize(inputs.jacobian, inputs.mask);
  const jacobian = canBorrowGrid ? placedLike(inputs.jacobian, inputs.mask, monitor) : inputs.jacobian;
  const mask = companion(inputs.mask, jacobian);
  if (guess !== undefined) requireOverlap(requireOneStep(guess), jacobian);
  if (settings.redistribute && mask === undefined) {
    throw new VoxwarpError(
      "settings",
      "--redistribute",
      "it changes what is outside the mask, and there is none",
      "Add --mask.",
    );
  }
  const record = settingsRecord(settings, jacobian, monitor);
  return {
    info: infoOn(jacobian, 3),
    usefulThreads: Math.max(1, Math.floor(voxelCount(jacobian.size) / VOXELS_A_THREAD[record[SolveSetting.Algorithm]])),
    async run(engine, sink, running): Promise<SynthReport> {
      const notes = new Map<number, readonly number[]>();
      let iterations = 0;
      function onNote(code: number, values: readonly number[]): void {
        notes.set(code, values);
        if (code === SynthNote.Level) iterations += values[0];
      }
      const job = {
        operation: Operation.Solve,
        stage: "solving",
        settings: record.slice(1),
        inputs: [jacobian, mask, guess],
        onNote,
      };
      await runSynthJob(engine, job, sink, running);
      const [maxError, rmsError, backgroundError, smallestJacobian, foldedCells, largestDisplacement] =
        notes.get(SynthNote.Report) ?? [];
      const converged = maxError <= record[SolveSetting.Accuracy];
      // Rounding to world axes can undo an accuracy near the limit of float32.
      const stop: Stop = converged ? Stop.Reached : notes.get(SynthNote.Level)?.[1] || Stop.NoGain;
      const report = {
        converged,
        stoppedBy: STOPS[stop],
        iterations,
        maxError,
        rmsError,
        backgroundError,
        smallestJacobian,
        foldedCells,
        largestDisplacement,
      };
      for (const text of warnings(report, record, notes.has(SynthNote.RimFreed)))
        running.onMessage?.({ level: "warning", text });
      return report;
    },
  };
}
