import { planDerivative } from "../../jobs/fields/derivatives.js";
import { planSynthesis } from "../../jobs/synth/synthesize.js";
import type { Vector3 } from "../../volume.js";
import { withEngine } from "../engine.js";
import { type Checks, floatsOf } from "./check.js";
import { rmsError, sampled, texture, volumeOf } from "./specimen.js";

/** Volumes change by 4.5 %, as a root mean square. */
function target(point: Vector3): [number] {
  return [1 + (texture(point)[0] - 100) / 500];
}

export const checkSynth: Checks = (options, report) =>
  withEngine(options, async (engine) => {
    const jacobian = sampled(target);
    for (const [algorithm, stencil, accuracy] of [
      ["newton", "second", 0.001],
      ["gradient", "second", 0.01],
      ["greedy", "second", 0.01],
      ["matching", "geometric", 0.01],
    ] as const) {
      const plan = planSynthesis({ jacobian }, { algorithm, stencil, accuracy, maxIterations: 200 }, options);
      const field = await floatsOf(plan, engine, options);
      const found = await floatsOf(planDerivative(volumeOf(field), "jacobian", { stencil }), engine, options);
      await report({
        name: `synth, ${algorithm}`,
        results: [field],
        error: rmsError(found, target),
        limit: accuracy,
        unit: "",
      });
    }
  });
