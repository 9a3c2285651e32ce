import { lazyBrowser, putFiles, WITH_WEBGPU } from "../../test/support/browser.js";
import { shared } from "../../test/support/paths.js";

export const about = "how far the shaders' results are from wasm's on real scans, in Chromium's software GPU";

const SCANS = ["rock/intact.nrrd", "rock/cracked.nrrd", "lung/baseline.mha", "lung/followup.mha"];

/** Runs in the page. Resolves to a row for each case: its name, the difference, the unit and the most allowed. */
async function compareInPage() {
  const onMessage = ({ level, text }) => {
    if (level === "warning" && text.includes("GPU")) throw new Error(text);
  };
  const largest = (a, b) => a.reduce((most, value, i) => Math.max(most, Math.abs(value - b[i])), 0);
  const difference = async (call) => largest(await call({}), await call({ gpu: true, onMessage }));
  const nodes = (scans, settings) => async (options) =>
    (await voxwarp.dvc(...scans, { ...options, ...settings, voxelSizeMicrons: 1 }))[0].map.displacementsMicrons;
  const logEnergy = ({ levels }) => [Math.log(levels.at(-1).energy)];
  const rock = ["intact.nrrd", "cracked.nrrd"];
  const lung = ["baseline.mha", "followup.mha"];
  const settings = {
    regularization_weight: 0.05,
    step_size: 1,
    max_iteration_count: 20,
    image_slots: [{ cost_function: "ssd" }],
  };
  const rows = [
    ["DVC, cracked rock", await difference(nodes(rock, { nodalSpacing: 20 })), "voxel", 1e-3],
    [
      "register (ncc), lung CT",
      await difference((options) => voxwarp.register(...lung, { ...options, output: "u.nrrd" }).then(logEnergy)),
      "of the energy",
      1e-3,
    ],
    [
      "registration (ssd), lung CT",
      await difference((options) => voxwarp.registration(...lung, { ...options, settings }).then(logEnergy)),
      "of the energy",
      1e-3,
    ],
  ];
  const { stored } = await voxwarp.describeVolume(lung[1]);
  const warped = async (options) => {
    await voxwarp.warp(lung[1], "u.nrrd", "out.nrrd", { ...options, type: "float32" });
    return (await voxwarp.readVolume("out.nrrd")).data;
  };
  return [...rows, ["warp, lung CT", (await difference(warped)) / (stored.max - stored.min), "of the range", 1e-4]];
}

export async function run() {
  const browser = lazyBrowser(WITH_WEBGPU);
  try {
    const { page } = await browser.library();
    await putFiles(
      page,
      SCANS.map((name) => shared("data", name)),
    );
    for (const [name, difference, unit, allowed] of await page.evaluate(compareInPage)) {
      console.log(`${name.padEnd(30)} ${difference.toExponential(1)} ${unit} (allowed: ${allowed.toExponential()})`);
      if (!(difference <= allowed)) process.exitCode = 1;
    }
  } finally {
    await browser.close();
  }
}
