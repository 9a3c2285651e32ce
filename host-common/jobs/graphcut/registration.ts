import { GraphCutNote, GraphCutOutput, GraphCutStage } from "../../../assembly/graphcut/contract.js";
import { JobKind } from "../../../assembly/runtime/contract.js";
import type { Engine } from "../../engine/engine.js";
import type { Monitor } from "../../engine/job.js";
import { tidy } from "../../rounding.js";
import type { ByteSink, Vector3 } from "../../volume.js";
import { explainFailure, numberedInputs, type RegistrationInputs } from "./inputs.js";
import { settingsRecord } from "./record.js";
import type { CheckedSettings } from "./settings.js";

export interface LevelSummary {
  /** 0 is the finest. */
  readonly level: number;
  readonly size: Vector3;
  readonly initialEnergy: number;
  readonly energy: number;
  readonly iterations: number;
  /** False if the level ended at its iteration limit, with moves still being made. */
  readonly converged: boolean;
}

export interface RegistrationSummary {
  /** In the order in which they ran, coarsest first. */
  readonly levels: readonly LevelSummary[];
  /** Voxels whose Jacobian determinant is not positive. */
  readonly foldedVoxels: number;
}

export interface Iteration {
  readonly level: number;
  /** From 1. */
  readonly iteration: number;
  /** Block moves that were accepted. */
  readonly moves: number;
  readonly energy: number;
}

export interface RegistrationMonitor extends Monitor {
  readonly onIteration?: (iteration: Iteration) => void;
}

export const STAGES = {
  [GraphCutStage.Reading]: "reading",
  [GraphCutStage.Aligning]: "finding the affine start",
  [GraphCutStage.Writing]: "writing",
};

export function formatEnergy(energy: number): string {
  return String(tidy(energy, 7));
}

/** Writes the total displacement to `field`: three float32 a voxel, on the first fixed image's grid. */
export async function runRegistration(
  engine: Engine,
  inputs: RegistrationInputs,
  settings: CheckedSettings,
  field: ByteSink,
  monitor: RegistrationMonitor,
): Promise<RegistrationSummary> {
  const volumes = numberedInputs(inputs);
  for (const text of settings.warnings) monitor.onMessage?.({ level: "warning", text });
  if (inputs.fixed[0].spacing.every((step) => step === null)) {
    const text = `${inputs.fixed[0].name} states no voxel size, so steps and displacements are in voxels.`;
    monitor.onMessage?.({ level: "warning", text });
  }
  const levels: LevelSummary[] = [];
  let started: readonly number[] = [];
  let foldedVoxels = 0;
  // The messages are worded as deform's are, for scripts that search its log.
  const onNote = (code: number, values: readonly number[]): void => {
    const [level, count, third, fourth] = values;
    if (code === GraphCutNote.Folds) foldedVoxels = values[0];
    else if (code === GraphCutNote.LevelStarted) {
      started = values;
      monitor.onMessage?.({ level: "info", text: `Performing registration level ${level}` });
      monitor.onMessage?.({ level: "info", text: `Initial Energy: ${formatEnergy(values[4])}` });
    } else if (code === GraphCutNote.Iteration) {
      monitor.onIteration?.({ level, iteration: count, moves: third, energy: fourth });
    } else {
      const [, nx, ny, nz, initialEnergy] = started;
      levels.push({
        level,
        size: [nx, ny, nz],
        initialEnergy,
        energy: third,
        iterations: count,
        converged: fourth === 1,
      });
      monitor.onMessage?.({ level: "info", text: `Energy: ${formatEnergy(third)}, Iterations: ${count}` });
    }
  };
  const levelStages = settings.levels.map((_, level) => [GraphCutStage.Level + level, `level ${level}`]);
  await engine.run(
    {
      kind: JobKind.GraphCut,
      settings: settingsRecord(settings, inputs),
      inputs: volumes,
      outputs: { [GraphCutOutput.Field]: field },
      stages: { ...STAGES, ...Object.fromEntries(levelStages) },
      onNote,
      explain: (code, values) => explainFailure(volumes, code, values),
    },
    monitor,
  );
  return { levels, foldedVoxels };
}

/** The closing table. */
export function describeSummary({ levels, foldedVoxels }: RegistrationSummary): string {
  const rows = [
    ["Level", "Size", "Initial energy", "Final energy", "Iterations"],
    ...levels.map((level) => [
      String(level.level),
      level.size.join(" x "),
      formatEnergy(level.initialEnergy),
      formatEnergy(level.energy),
      `${level.iterations}${level.converged ? "" : " (the limit)"}`,
    ]),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column])).join("  "));
  return [...lines.map((line) => line.trimEnd()), `Folded voxels: ${foldedVoxels}`].join("\n");
}
