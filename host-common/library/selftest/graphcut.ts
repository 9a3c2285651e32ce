import { runAutomatic } from "../../jobs/graphcut/automatic.js";
import type { RegistrationSettings } from "../../jobs/graphcut/parameters.js";
import { runRegistration } from "../../jobs/graphcut/registration.js";
import { checkSettings } from "../../jobs/graphcut/settings.js";
import type { ByteSink } from "../../volume.js";
import { withEngine } from "../engine.js";
import { type Checks, floatsFrom } from "./check.js";
import { LIMIT_VOXELS, motion, moved, rmsError, sampled, texture } from "./specimen.js";

const COMMON: RegistrationSettings = { pyramid_levels: 2, step_size: 0.25, max_iteration_count: 6 };

const VARIANTS: Readonly<Record<string, RegistrationSettings>> = {
  "squared differences": {
    regularization_weight: 0.2,
    image_slots: [{ cost_function: [{ function: "ssd" }, { function: "gradient_ssd" }] }],
  },
  "mutual information": {
    regularization_weight: 1.5,
    image_slots: [{ cost_function: [{ function: "mi", bins: 32, sigma: 1, interpolator: "linear" }] }],
  },
  "correlation by ICM": {
    solver: "icm",
    update_rule: "compositive",
    regularization_weight: 0.02,
    image_slots: [{ cost_function: "ncc" }],
  },
};

export const checkGraphCut: Checks = (options, report) =>
  withEngine(options, async (engine) => {
    const inputs = { fixed: [sampled((point) => texture(moved(point)))], moving: [sampled(texture)] };
    async function check(name: string, solve: (sink: ByteSink) => Promise<unknown>): Promise<void> {
      const field = await floatsFrom(solve);
      await report({ name, results: [field], error: rmsError(field, motion), limit: LIMIT_VOXELS, unit: "voxel" });
    }
    await check("register", (sink) => runAutomatic(engine, inputs, false, sink, options));
    for (const [name, variant] of Object.entries(VARIANTS)) {
      const settings = checkSettings({ ...COMMON, ...variant }, 1);
      await check(`registration, ${name}`, (sink) => runRegistration(engine, inputs, settings, sink, options));
    }
  });
