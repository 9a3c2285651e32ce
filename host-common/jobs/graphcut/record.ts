// Lays out a registration's settings as the core reads them.
import {
  CostKind,
  GraphCutOperation,
  LevelSlot,
  NccForm,
  RegistrationSlot,
  Solver,
  TermSlot,
} from "../../../assembly/graphcut/contract.js";
import { IDENTITY_MATRIX } from "../../matrix.js";
import type { RegistrationInputs } from "./inputs.js";
import type { CheckedSettings, Cost, Level } from "./settings.js";

const KINDS = { ssd: CostKind.Ssd, ncc: CostKind.Ncc, mi: CostKind.Mi, gradient_ssd: CostKind.GradientSsd };
const FORMS: Readonly<Record<string, NccForm>> = {
  plain: NccForm.Plain,
  guarded: NccForm.Guarded,
  unsigned: NccForm.Unsigned,
};

/** `count` numbers, filled from the given slots onwards. */
function record(count: number, slots: Readonly<Record<number, number | boolean | readonly number[]>>): number[] {
  const values = new Float64Array(count);
  for (const [slot, value] of Object.entries(slots)) values.set([value].flat().map(Number), Number(slot));
  return [...values];
}

function levelRecord(level: Level, landmarks: boolean): number[] {
  return record(LevelSlot.Count, {
    [LevelSlot.BlockSize]: level.block_size,
    [LevelSlot.Epsilon]: level.block_energy_epsilon,
    [LevelSlot.Iterations]: level.max_iteration_count,
    [LevelSlot.Step]: level.step_size,
    [LevelSlot.Weight]: level.regularization_weight,
    [LevelSlot.Scale]: level.regularization_scale,
    [LevelSlot.Exponent]: level.regularization_exponent,
    [LevelSlot.ConstraintsWeight]: level.constraints_weight,
    [LevelSlot.LandmarksWeight]: landmarks ? level.landmarks_weight : 0,
    [LevelSlot.LandmarksDecay]: level.landmarks_decay,
    [LevelSlot.Smoothing]: level.smoothing,
  });
}

function termRecords(cost: Cost, pair: number): number[][] {
  if (cost.function === "none" || cost.weight === 0) return [];
  const term = record(TermSlot.Count, {
    [TermSlot.Pair]: pair,
    [TermSlot.Kind]: KINDS[cost.function],
    [TermSlot.Weight]: cost.weight,
    [TermSlot.Radius]: cost.radius ?? 0,
    [TermSlot.Cube]: cost.window === "cube",
    [TermSlot.Form]: FORMS[cost.form ?? "plain"],
    [TermSlot.Bins]: cost.bins ?? 0,
    [TermSlot.Sigma]: cost.sigma ?? 0,
    [TermSlot.UpdateInterval]: cost.update_interval ?? 0,
    [TermSlot.Linear]: cost.interpolator === "linear",
  });
  return [term];
}

export function settingsRecord(settings: CheckedSettings, inputs: RegistrationInputs): number[] {
  const { fixedLandmarks = [], movingLandmarks = [], affine = IDENTITY_MATRIX } = inputs;
  const terms = settings.slots.flatMap((slot, pair) => slot.costs.flatMap((cost) => termRecords(cost, pair)));
  const head = record(RegistrationSlot.Records, {
    0: GraphCutOperation.Register,
    [RegistrationSlot.Levels]: settings.levels.length,
    [RegistrationSlot.StopLevel]: settings.stopLevel,
    [RegistrationSlot.Solver]: settings.icm ? Solver.Icm : Solver.MaxFlow,
    [RegistrationSlot.Compositive]: settings.compositive,
    [RegistrationSlot.Pairs]: settings.slots.length,
    [RegistrationSlot.Terms]: terms.length,
    [RegistrationSlot.Landmarks]: fixedLandmarks.length,
    [RegistrationSlot.Unfold]: settings.unfold,
    [RegistrationSlot.FixedOverlap]: settings.fixedOverlap,
    [RegistrationSlot.Affine]: affine.slice(0, 12),
  });
  return head.concat(
    settings.levels.flatMap((level, index) => levelRecord(level, index >= settings.landmarksStopLevel)),
    settings.slots.map((slot) => Number(slot.normalize)),
    terms.flat(),
    fixedLandmarks.flatMap((point, i) => [...point, ...movingLandmarks[i]]),
  );
}
