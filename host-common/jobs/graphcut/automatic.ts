// Registration with no settings: finds the affine start, then chooses the graph cuts' settings from the images.

import { stringify } from "yaml";
import { GraphCutOperation, GraphCutOutput, SurveySlot } from "../../../assembly/graphcut/contract.js";
import { JobKind } from "../../../assembly/runtime/contract.js";
import type { Engine } from "../../engine/engine.js";
import { Collector, type Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import type { Matrix4 } from "../../matrix.js";
import { tidy } from "../../rounding.js";
import { type ByteSink, type Geometry, voxelCount } from "../../volume.js";
import { explainFailure, numberedInputs, type RegistrationInputs } from "./inputs.js";
import type { CostSettings, RegistrationSettings } from "./parameters.js";
import { type RegistrationSummary, runRegistration, STAGES } from "./registration.js";
import { checkSettings } from "./settings.js";

/** Given these, `registration` computes the same field. */
export interface Choices {
  /** From fixed to moving points: 16 numbers, row by row. */
  readonly affine: Matrix4;
  readonly settings: RegistrationSettings;
}

interface Survey {
  readonly affine: Matrix4;
  /** Whether the grey levels of the two images are related by something other than a rising line. */
  readonly multimodal: boolean;
}

/** Below this share of the variance explained, the images are hardly related by the affine start. */
const WEAK_MATCH = 0.1;
/** The coarsest level keeps at least this many voxels along its second longest axis. */
const COARSEST_SIZE = 12;
/** The finest level that is optimised has at most this many voxels, which fit in the core's memory. */
const MOST_VOXELS = 40e6;
/** In voxels of each level. */
const STEP = 0.2;
const SMOOTHING = 1.25;
const REGULARIZATION_WEIGHT = 0.15;
const LIKE_CONTRAST: readonly CostSettings[] = [{ function: "ncc", radius: 2, form: "guarded" }];
/** Correlation is misled where grey levels rise together in part of a window and fall in the rest, and mi is not. */
const ANY_CONTRAST: readonly CostSettings[] = [
  { function: "ncc", radius: 2, form: "unsigned" },
  { function: "mi", weight: 0.1, bins: 64, sigma: 1.5, update_interval: 0, interpolator: "linear" },
];

async function survey(
  engine: Engine,
  inputs: RegistrationInputs,
  multimodal: boolean,
  monitor: Monitor,
): Promise<Survey> {
  const volumes = numberedInputs(inputs);
  const collector = new Collector();
  await engine.run(
    {
      kind: JobKind.GraphCut,
      settings: [GraphCutOperation.Survey, Number(multimodal)],
      inputs: volumes,
      outputs: { [GraphCutOutput.Survey]: collector },
      stages: STAGES,
      explain: (code, values) => explainFailure(volumes, code, values),
    },
    monitor,
  );
  const record = new Float64Array(collector.buffer());
  const advice = "Check that both show the same object, and that their spacings are right.";
  if (!(record[SurveySlot.Overlap] > 0)) {
    throw new VoxwarpError("failed", inputs.moving[0].name, "no placement matches it to the fixed image", advice);
  }
  if (record[SurveySlot.Explained] < WEAK_MATCH) {
    monitor.onMessage?.({ level: "warning", text: `The images match poorly after the affine start. ${advice}` });
  }
  return {
    affine: [...record.subarray(SurveySlot.Affine, SurveySlot.Affine + 12), 0, 0, 0, 1],
    multimodal: record[SurveySlot.AnyContrast] === 1,
  };
}

/** A level starts near its answer, so the first iterations do most. The rest are worth having where they are cheap. */
function iterationsFor(voxels: number): number {
  return voxels > 1e6 ? 3 : voxels > 1e5 ? 10 : 30;
}

/** Local correlation is unitless and so is the field's gradient, so one weight serves every scale. */
function chooseSettings({ size, spacing }: Geometry, multimodal: boolean): RegistrationSettings {
  const voxel = Math.min(...spacing.map((step, axis) => (size[axis] > 1 ? (step ?? 1) : Infinity)));
  const middle = [...size].sort((a, b) => a - b)[1];
  let stopLevel = 0;
  while (voxelCount(size) > MOST_VOXELS * (1 << (3 * stopLevel))) stopLevel++;
  let count = stopLevel + 1;
  while (middle >= COARSEST_SIZE * (1 << count)) count++;
  const levels = Array.from({ length: count - stopLevel }, (_, above) => {
    const level = stopLevel + above;
    const width = voxel * (1 << level);
    const settings = {
      step_size: tidy(STEP * width, 3),
      smoothing: tidy(SMOOTHING * width, 3),
      max_iteration_count: iterationsFor(size.reduce((voxels, length) => voxels * Math.ceil(length / (1 << level)), 1)),
    };
    return [level, settings];
  });
  return {
    pyramid_levels: count,
    pyramid_stop_level: stopLevel,
    regularization_weight: REGULARIZATION_WEIGHT,
    block_energy_epsilon: 1e-4,
    unfold: true,
    fixed_overlap: true,
    levels: Object.fromEntries(levels),
    image_slots: [{ cost_function: structuredClone(multimodal ? ANY_CONTRAST : LIKE_CONTRAST) }],
  };
}

/** As a parameter file. */
export function formatSettings(settings: RegistrationSettings): string {
  return stringify(settings).replace(/^( +)"(\d+)":/gm, "$1$2:");
}

function describeChoices({ affine, settings }: Choices, multimodal: boolean): string {
  const rows = [0, 4, 8].map((start) => affine.slice(start, start + 4).map((entry) => entry.toFixed(4).padStart(11)));
  return [
    "Affine start, from fixed to moving points:",
    ...rows.map((row) => row.join("")),
    `Settings, for images of ${multimodal ? "different" : "like"} contrast:`,
    formatSettings(settings).trimEnd().replace(/^/gm, "  "),
  ].join("\n");
}

export async function runAutomatic(
  engine: Engine,
  inputs: RegistrationInputs,
  knownMultimodal: boolean,
  field: ByteSink,
  monitor: Monitor,
): Promise<RegistrationSummary & Choices> {
  const { affine, multimodal } = await survey(engine, inputs, knownMultimodal, monitor);
  const choices = { affine, settings: chooseSettings(inputs.fixed[0], multimodal) };
  monitor.onMessage?.({ level: "info", text: describeChoices(choices, multimodal) });
  const settings = checkSettings(choices.settings, 1);
  return { ...(await runRegistration(engine, { ...inputs, affine }, settings, field, monitor)), ...choices };
}
