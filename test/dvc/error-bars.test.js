// The deviation that one run predicts, against the scatter of runs that differ only in their noise.
import { join } from "node:path";
import { expect, test } from "vitest";
import { dvc } from "../../dist/host-node/index.js";
import { execute, scratchFolder, testWith } from "../support/harness.js";
import { PYTHON, shared } from "../support/paths.js";
import { cleanPair, scanned, stretch } from "../support/specimen.js";

const folder = scratchFolder();
const QUANTITIES = ["ux", "uy", "uz", "strain_xx", "strain_yy", "strain_zz", "strain_xy", "strain_yz", "strain_xz"];

function expectCalibrated(runs, names) {
  const flags = runs[0].flag.data;
  const measured = [...flags.keys()].filter((element) => flags[element] === 0);
  expect(measured.length).toBeGreaterThan(100);
  for (const name of names) {
    let [predicted, observed] = [0, 0];
    for (const element of measured) {
      const values = runs.map((run) => run[name].data[element]);
      const mean = values.reduce((a, b) => a + b) / runs.length;
      for (const value of values) observed += (value - mean) ** 2 / (runs.length - 1);
      for (const run of runs) predicted += run[`sd_${name}`].data[element] ** 2 / runs.length;
    }
    const ratio = Math.sqrt(predicted / observed);
    expect(Math.abs(ratio - 1), `${name}: ${ratio}`).toBeLessThan(0.25);
  }
}

const SIZE = [72, 72, 72];
const clean = cleanPair(SIZE, stretch(SIZE, [0.003, 0.003, -0.01]));

test.each([
  ["white", 12, "2:0.3"],
  ["grainy", 12, "3:0.1"],
  ["grainy", 8, "2:0.01"],
])("%s noise, nodal spacing %d, smoothing %s", async (kind, nodalSpacing, smoothing) => {
  const runs = [];
  for (let seed = 0; seed < 5; seed++) {
    const scans = clean.map((volume, i) => scanned(volume, 8, 2 * seed + i, kind === "grainy"));
    const [result] = await dvc(...scans, { nodalSpacing, smoothing, voxelSizeMicrons: 20, overlays: true, threads: 1 });
    runs.push(result.elements);
  }
  expectCalibrated(runs, QUANTITIES);
});

testWith(
  "../shared",
  "python:scipy",
  "python:pydicom",
)("real bone, over several seeds", async () => {
  // A seed changes the noise and a rigid shift, so the strain stays the same.
  const runs = [];
  for (const seed of [1, 2, 3]) {
    const args = ["-B", shared("bench", "dvc_cases.py"), "make", "uniform", folder, "--seed", seed, "--size", 160];
    expect((await execute(PYTHON, args)).status).toBe(0);
    const scans = ["fixed.dcm", "moved.dcm"].map((name) => join(folder, name));
    const [result] = await dvc(...scans, {
      nodalSpacing: 20,
      smoothing: "3:0.3",
      voxelSizeMicrons: 39,
      overlays: true,
    });
    runs.push(result.elements);
  }
  expectCalibrated(runs, QUANTITIES.slice(3));
});
