import { HOST } from "#host";
import type { Engine } from "../../engine/engine.js";
import type { Monitor, RunOptions } from "../../engine/job.js";
import { DEMO_NODAL_SPACING, DEMO_PHANTOM, type Phantom, phantomInfo, scanPhantom } from "../../jobs/dvc/phantom.js";
import type { Vector3 } from "../../volume.js";
import { withEngine } from "../engine.js";
import { createVolume } from "../volumes/create.js";
import { withOutputs } from "../volumes/files.js";
import type { BatchOptions, DvcResult } from "./batch.js";
import { dvc } from "./dvc.js";

export interface DemoResult extends DvcResult {
  /** The normal strains along x, y and z that were imposed. There is no shear. */
  readonly trueStrain: Vector3;
  /** The unloaded and the loaded scan. */
  readonly scans: readonly [string, string];
}

/** Writes a phantom's unloaded and loaded scan. */
export async function savePhantom(
  engine: Engine,
  phantom: Phantom,
  paths: readonly string[],
  monitor: Monitor = {},
): Promise<void> {
  for (const [index, path] of paths.entries()) {
    const output = await createVolume(path, phantomInfo(phantom));
    await withOutputs([output], () => scanPhantom(engine, phantom, index > 0, output, monitor));
  }
}

/** Makes a pair of bone-like scans with a known strain in `folder`, and measures it. */
export async function demo(
  folder: string,
  options: RunOptions & Pick<BatchOptions, "force" | "overlays"> = {},
): Promise<DemoResult> {
  const scans = [HOST.join(folder, "demo-unloaded.nrrd"), HOST.join(folder, "demo-loaded.nrrd")] as const;
  await withEngine(options, (engine) => savePhantom(engine, DEMO_PHANTOM, scans, options));
  const [result] = await dvc(...scans, { ...options, nodalSpacing: DEMO_NODAL_SPACING, output: folder });
  return { ...result, trueStrain: DEMO_PHANTOM.strain, scans };
}
