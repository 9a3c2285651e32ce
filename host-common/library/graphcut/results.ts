// What both registration calls write.
import { HOST } from "#host";
import type { Engine } from "../../engine/engine.js";
import { Collector, type RunOptions } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { fieldInfo } from "../../jobs/fields/algebra.js";
import { planDerivative } from "../../jobs/fields/derivatives.js";
import { geometryOf } from "../../jobs/fields/grids.js";
import { planWarp } from "../../jobs/fields/warp.js";
import { numberedInputs, type RegistrationInputs } from "../../jobs/graphcut/inputs.js";
import type { RegistrationSummary } from "../../jobs/graphcut/registration.js";
import { memoryVolume, type VolumeData } from "../../memory-volume.js";
import type { ByteSink, Output, Volume, VolumeInfo } from "../../volume.js";
import { withEngine } from "../engine.js";
import { createVolume } from "../volumes/create.js";
import { withOutputs } from "../volumes/files.js";

export interface ResultOptions extends RunOptions {
  /** Where to write the field. */
  readonly output?: string;
  /** Where to write the field's Jacobian determinant. */
  readonly jacobian?: string;
  /** Where to write the (first) moving image, pulled back onto the fixed grid. */
  readonly warped?: string;
}

export interface RegistrationResult extends RegistrationSummary {
  /** The total displacement on the fixed grid, in LPS millimetres. It includes the affine transform. */
  readonly field: VolumeData;
}

export function requireDistinct(paths: readonly (string | undefined)[]): void {
  const given = paths.filter((path) => path !== undefined);
  const twice = given.find((path, i) => given.findIndex((other) => HOST.realPath(other) === HOST.realPath(path)) !== i);
  if (twice === undefined) return;
  throw new VoxwarpError("settings", twice, "two results would be written to it", "Give each its own name.");
}

/** Checks the inputs and starts every file, then calls `solve`. The files appear only when all of them are whole. */
export async function produceResults<Summary extends RegistrationSummary>(
  inputs: RegistrationInputs,
  options: ResultOptions,
  solve: (engine: Engine, field: ByteSink) => Promise<Summary>,
): Promise<Summary & RegistrationResult> {
  numberedInputs(inputs);
  requireDistinct([options.output, options.jacobian, options.warped]);
  const [grid] = inputs.fixed;
  const [image] = inputs.moving;
  const info = { ...fieldInfo(grid), frames: 1 };
  const outputs: Output[] = [];
  const start = async (path: string | undefined, stored: VolumeInfo): Promise<Output | undefined> =>
    path === undefined ? undefined : outputs[outputs.push(await createVolume(path, stored, options)) - 1];
  return withOutputs(outputs, async () => {
    const fieldFile = await start(options.output, info);
    const jacobianFile = await start(options.jacobian, { ...info, components: 1, type: "float64" });
    const { type, rescale } = image;
    const warpedFile = await start(options.warped, { ...info, components: 1, type, rescale });
    return withEngine(options, async (engine) => {
      const collector = new Collector();
      const summary = await solve(engine, collector);
      const field = { ...geometryOf(grid), components: 3, data: new Float32Array(collector.buffer()) };
      const volume: Volume = memoryVolume({ ...field, name: "the field" });
      await fieldFile?.write(new Uint8Array(field.data.buffer));
      // The summary already counts the folds.
      const quiet = { signal: options.signal, onProgress: options.onProgress };
      if (jacobianFile) await planDerivative(volume, "jacobian", { type: "float64" }).run(engine, jacobianFile, quiet);
      if (warpedFile) {
        await planWarp({ image, fields: [volume], grid }, { interpolator: "Linear" }, quiet).run(engine, warpedFile);
      }
      return { ...summary, field };
    });
  });
}
