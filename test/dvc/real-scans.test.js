import { join } from "node:path";
import { expect } from "vitest";
import { dvc } from "../../dist/host-node/index.js";
import { execute, scratchFolder, testWith } from "../support/harness.js";
import { PYTHON, shared } from "../support/paths.js";
import { compareOnRock } from "./rock.js";

const folder = scratchFolder();
const LIMITS_MICROSTRAIN = { still: 90, uniform: 90, far: 150, wave: 570, band: 1200 };

async function cases(...args) {
  const { status, stdout, stderr } = await execute(PYTHON, ["-B", shared("bench", "dvc_cases.py"), ...args]);
  expect(status, stderr).toBe(0);
  return stdout;
}

for (const [name, limit] of Object.entries(LIMITS_MICROSTRAIN)) {
  testWith(
    "../shared",
    "python:scipy",
    "python:pydicom",
  )(`bone, ${name}: within ${limit} microstrain`, async () => {
    const path = (...parts) => join(folder, name, ...parts);
    await cases("make", name, path());
    for (const masking of [{}, { mask: path("mask.dcm"), threshold: 127 }]) {
      const options = { nodalSpacing: 20, voxelSizeMicrons: 39, output: path(), force: true, ...masking };
      await dvc(path("fixed.dcm"), path("moved.dcm"), options);
      const score = JSON.parse(await cases("score", path(), path("NS20", "output_map.txt")));
      expect(score.strain_rms_microstrain).toBeLessThanOrEqual(limit);
    }
  });
}

testWith("../shared")("a cracked rock agrees with another program's subsets", async () => {
  const { summary, distances } = await compareOnRock();
  expect(summary.reliable).toBe(true);
  expect(distances[distances.length >> 1]).toBeLessThan(0.1);
});
