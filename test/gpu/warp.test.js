import { expect } from "vitest";
import { warp } from "../../dist/host-node/index.js";
import { awkwardGrid } from "../support/geometry.js";
import { testWith } from "../support/harness.js";
import { random } from "../support/random.js";
import { largestDifference, workspace } from "../support/volumes.js";
import { gpuBrowser } from "./support.js";

const test = testWith("chromium");
const { call, onGpu } = gpuBrowser();
const { result } = workspace();

/** Its range is `range`, about zero. */
function noise(grid, components, range, seed) {
  const next = random(seed);
  const length = grid.size.reduce((a, b) => a * b) * components;
  return { ...grid, components, data: Float32Array.from({ length }, () => range * (next() - 0.5)) };
}

const small = noise(awkwardGrid([23, 14, 11]), 1, 1, 1);
const field = noise(awkwardGrid([9, 9, 9], [12, 12, 12], [1, 2, 3]), 3, 6, 2);
const blank = (grid) => ({ ...grid, data: new Uint8Array(grid.size.reduce((a, b) => a * b)) });

const onCpu = (image, options) => result((out, run) => warp(image, field, out, { ...run, ...options }));

async function expectAgreement(image, options, hamper) {
  const [gpu, cpu] = [await onGpu("warp", [image, field], options, hamper), await onCpu(image, options)];
  expect(largestDifference(gpu.volume.data, cpu.data)).toBeLessThan(1e-4);
  expect(gpu.result).toEqual(cpu.report);
  return gpu;
}

for (const interpolator of [
  "nn",
  "Linear",
  "BSpline",
  "Gaussian",
  "Blackman",
  "Cosine",
  "Hamming",
  "Lanczos",
  "Welch",
]) {
  test(`${interpolator} agrees with wasm to 1e-4 of the range, outside the image too`, async () => {
    const { result: report } = await expectAgreement(small, { interpolator, fill: Number.NaN });
    expect(report.steps[0].outside).toBeGreaterThan(100);
  });
}

test("so do the components and steps of a sequence of single slices", async () => {
  const colours = noise(awkwardGrid([13, 10, 1], [1, 1, 9]), 6, 1, 4);
  await expectAgreement({ ...colours, components: 3, frames: 2 }, { uniform: true, fill: 7 });
});

test("an image larger than a buffer goes in tiles", async () => {
  const limits = { bufferBytes: 4e6, workgroups: 10 };
  const next = random(3);
  const grid = awkwardGrid([101, 100, 100], [1, 1, 1]);
  const image = { ...grid, data: blank(grid).data.map(() => 256 * next()), rescale: { slope: 1 / 255, intercept: 0 } };
  const reference = blank(awkwardGrid([21, 20, 20], [5, 5, 5], [0.35, -0.5, 0.8]));
  const { seen } = await expectAgreement(image, { reference, type: "float32", threads: 2 }, limits);
  expect(seen.dispatches).toBeGreaterThan(4);
  expect(seen.largestBuffer).toBeLessThanOrEqual(limits.bufferBytes);
  expect(seen.widest).toBeLessThanOrEqual(limits.workgroups);
});

test("the result is the GPU's", async () => {
  const { volume } = await onGpu("warp", [small, field], {}, { blank: true });
  expect(volume.data.every((value) => value === 0)).toBe(true);
});

for (const [what, hamper] of [
  ["is lost", { loseAt: 2 }],
  ["refuses a command", { refuseAt: 2 }],
]) {
  test(`if the device ${what} midway, the CPU finishes, with one notice`, async () => {
    // So little memory makes several pieces.
    const options = { reference: blank(awkwardGrid([45, 45, 45], [0.4, 0.4, 0.4])), memory: "8M" };
    const { volume, result: report, warnings, seen } = await call("warp", [small, field], options, hamper);
    const cpu = await onCpu(small, options);
    expect(seen.downloads).toBe(1);
    expect(warnings).toEqual([expect.stringMatching(/^The GPU failed \(.+\), so the rest runs on the CPU\.$/)]);
    expect(largestDifference(volume.data, cpu.data)).toBeLessThan(1e-4);
    expect(report).toEqual(cpu.report);
  });
}
