import { expect } from "vitest";
import { dvc } from "../../dist/host-node/index.js";
import { getFile } from "../support/browser.js";
import { testWith } from "../support/harness.js";
import { displacementError, pair, sampled } from "../support/specimen.js";
import { largestDifference } from "../support/volumes.js";
import { gpuBrowser } from "./support.js";

const test = testWith("chromium");
const { call, onGpu, page } = gpuBrowser();

// With voxels of one micrometre, displacements are in voxels.
const OPTIONS = { nodalSpacing: 12, voxelSizeMicrons: 1 };
/** A shift, a stretch, a turn about z and a wave. */
const field = (x, y, z) => [
  0.6 - 0.03 * (y - 20) + 0.2 * Math.sin(0.08 * z),
  -1.3 + 0.03 * (x - 20),
  1.1 - 0.01 * z + 0.2 * Math.sin(0.06 * x),
];
const small = pair([42, 37, 35], field);

/** The same real values, stored another way. */
function retyped({ size, data }, Type, scale, offset) {
  const rescale = { slope: 1 / scale, intercept: -offset / scale };
  return { size, rescale, data: Type.from(data, (value) => scale * value + offset) };
}

async function expectAgreement({ result: [gpu] }, scans, options) {
  const [cpu] = await dvc(...scans, { ...options, threads: 1 });
  expect(largestDifference(gpu.map.displacementsMicrons, cpu.map.displacementsMicrons)).toBeLessThan(1e-3);
  expect(gpu.summary.correlation.after).toBeCloseTo(cpu.summary.correlation.after, 4);
  return gpu;
}

test("every node agrees with wasm to 1e-3 voxel, and the log names the GPU", async () => {
  const result = await expectAgreement(await onGpu("dvc", small, { ...OPTIONS, output: "out" }), small, OPTIONS);
  const names = await (await page()).evaluate(() => voxwarp.files.list("out/NS12"));
  const log = await getFile(await page(), `out/NS12/${names.find((name) => name.startsWith("cronLog"))}`);
  expect(String(log)).toMatch(/GPU: .*swiftshader/);
  expect(displacementError(result, field)).toBeLessThan(0.03);
});

for (const types of [
  [
    [Int16Array, -100, 12000],
    [Uint16Array, 250, 0],
  ],
  [
    [Int8Array, 1, -128],
    [Float64Array, 0.01, -1],
  ],
]) {
  test(`so it does for rescaled ${types.map(([Type]) => Type.name).join(" and ")}`, async () => {
    const scans = small.map((scan, i) => retyped(scan, ...types[i]));
    await expectAgreement(await onGpu("dvc", scans, OPTIONS), scans, OPTIONS);
  });
}

test("and for masked tiles that don't fit in a buffer together", async () => {
  const size = [200, 26, 70];
  const scans = pair(size, (x, _y, z) => [0.4 + 0.004 * x, 0.3, 0.8 - 0.01 * z]);
  const options = {
    ...OPTIONS,
    nodalSpacing: 20,
    threads: 2,
    mask: sampled(size, (x, _y, z) => Number(x > 75 && x + z < 250)),
  };
  const bufferBytes = 6e6;
  const gpu = await onGpu("dvc", scans, options, { bufferBytes });
  expect(gpu.seen.largestBuffer).toBeLessThanOrEqual(bufferBytes);
  await expectAgreement(gpu, scans, options);
});

test("the sums are the GPU's", async () => {
  await expect(call("dvc", small, OPTIONS, { blank: true })).rejects.toThrow(/texture|overlap|match/);
});

test("if the device is lost between a pass's two sets of sums, the CPU finishes, with one notice", async () => {
  const gpu = await call("dvc", small, OPTIONS, { loseAt: 24 });
  expect(gpu.seen.downloads).toBe(5);
  expect(gpu.warnings).toEqual([expect.stringMatching(/^The GPU failed/)]);
  await expectAgreement(gpu, small, OPTIONS);
});

test("with no memory to spare, the result is wasm's, with a notice", async () => {
  const { result, warnings } = await call("dvc", small, { ...OPTIONS, memory: "36M" });
  expect(warnings).toEqual([expect.stringMatching(/too little memory/)]);
  expect(result[0].map).toEqual((await dvc(...small, OPTIONS))[0].map);
});
