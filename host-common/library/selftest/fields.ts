import { planComposition, planInverse } from "../../jobs/fields/algebra.js";
import { planDerivative } from "../../jobs/fields/derivatives.js";
import { type InterpolatorName, planWarp } from "../../jobs/fields/warp.js";
import type { Vector3 } from "../../volume.js";
import { withEngine } from "../engine.js";
import { type Checks, floatsFrom, floatsOf } from "./check.js";
import { motion, motionGradient, moved, rmsError, sampled, texture } from "./specimen.js";

/** In grey levels. */
const WARP_LIMITS: Readonly<Record<InterpolatorName, number>> = {
  NearestNeighbour: 5,
  Linear: 1.5,
  BSpline: 0.05,
  Gaussian: 5,
  BlackmanWindowedSinc: 0.5,
  CosineWindowedSinc: 1,
  HammingWindowedSinc: 1,
  LanczosWindowedSinc: 1,
  WelchWindowedSinc: 1,
};

function less([x, y, z]: Vector3, [u, v, w]: Vector3): Vector3 {
  return [x - u, y - v, z - w];
}

function inverseMotion(point: Vector3): Vector3 {
  let origin = point;
  for (let i = 0; i < 12; i++) origin = less(point, motion(origin));
  return less(origin, point);
}

function jacobian(point: Vector3): [number] {
  const [[a, b], [, e, f], [g, , k]] = motionGradient(point);
  return [(1 + a) * (1 + e) * (1 + k) + b * f * g];
}

function smallStrain(point: Vector3): number[] {
  const [[a, b], [, e, f], [g, , k]] = motionGradient(point);
  return [a, e, k, b / 2, f / 2, g / 2];
}

/** Processors make NaNs of different bits from these, and the results must not show it. */
function withInfinities(point: Vector3): [number] {
  const [x, y, z] = point;
  return y === 2 && z === 2 && x > 0 && x < 5 ? [(x % 2 === 0 ? 1 : -1) / 0] : texture(point);
}

export const checkFields: Checks = (options, report) =>
  withEngine(options, async (engine) => {
    const field = sampled(motion);
    const warps = Object.entries(WARP_LIMITS) as [InterpolatorName, number][];
    const image = sampled(texture);
    for (const [name, source, settings, limit] of [
      ...warps.map(([interpolator, limit]) => [interpolator, image, { interpolator }, limit] as const),
      ["with NaN", sampled(withInfinities), { interpolator: "Linear", fill: Number.NaN }, WARP_LIMITS.Linear] as const,
    ]) {
      const plan = planWarp({ image: source, fields: [field] }, settings, options);
      const warped = await floatsFrom((sink) => plan.run(engine, sink));
      const error = rmsError(warped, (point) => texture(moved(point)));
      await report({ name: `warp, ${name}`, results: [warped], error, limit, unit: "grey level" });
    }
    for (const [name, plan, truth, limit, unit] of [
      ["jacobian", planDerivative(field, "jacobian"), jacobian, 2e-4, ""],
      ["strain", planDerivative(field, "small-strain", { stencil: "fourth" }), smallStrain, 1e-4, ""],
      ["invert", planInverse(field, field, {}), inverseMotion, 0.01, "voxel"],
      [
        "compose",
        planComposition([field, field], {}),
        (point: Vector3) => less(moved(moved(point)), point),
        0.01,
        "voxel",
      ],
    ] as const) {
      const values = await floatsOf(plan, engine, options);
      await report({ name: `field ${name}`, results: [values], error: rmsError(values, truth), limit, unit });
    }
  });
