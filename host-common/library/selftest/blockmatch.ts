import { METHOD_NAMES } from "../../jobs/blockmatch/keywords.js";
import { planResampling } from "../../jobs/fields/reshape.js";
import { memoryVolume } from "../../memory-volume.js";
import { computeWarp } from "../blockmatch/compute-warp.js";
import { withEngine } from "../engine.js";
import { type Checks, floatsOf } from "./check.js";
import { LIMIT_VOXELS, motion, moved, rmsError, sampledData, texture } from "./specimen.js";

/** Least squares, mutual information and correlation. */
const METHODS = [0, 3, 5];

export const checkBlockMatch: Checks = async (options, report) => {
  const templatefile = sampledData((point) => texture(moved(point)));
  const datafile = sampledData(texture);
  for (const method of METHODS) {
    const { field, inverseField } = await computeWarp({ templatefile, datafile, method, repeat: 3 }, options);
    const plan = planResampling(memoryVolume(field), memoryVolume(templatefile), {});
    const dense = await withEngine(options, (engine) => floatsOf(plan, engine, options));
    await report({
      name: `compute-warp, ${METHOD_NAMES[method]}`,
      results: [field.data, inverseField.data],
      error: rmsError(dense, motion),
      limit: LIMIT_VOXELS,
      unit: "voxel",
    });
  }
};
