import { expect } from "vitest";
import { registration } from "../../dist/host-node/index.js";
import { rotation } from "../support/geometry.js";
import { testWith } from "../support/harness.js";
import { cleanPair, sampled, texture } from "../support/specimen.js";
import { gpuBrowser } from "./support.js";

const test = testWith("chromium");
const { call, onGpu } = gpuBrowser();

const SIZE = [26, 22, 24];
const wave = (x, y, z) => [1.2, -0.8, 1].map((size, i) => size * Math.sin(0.1 * x - 0.08 * y + 0.12 * z + i));
const placed = (volume) => ({ ...volume, spacing: [1, 1, 1] });
const [fixed, moving] = cleanPair(SIZE, wave, texture(1, 4)).map(placed);
const second = cleanPair(SIZE, wave, texture(2, 5)).map(placed);

function settingsFor(costs, more = {}) {
  const image_slots = costs.map((cost_function) => ({ cost_function }));
  return { pyramid_levels: 2, block_size: [12, 12, 12], step_size: 0.5, max_iteration_count: 4, image_slots, ...more };
}

const SSD = [{ function: "ssd" }];
const NCC = [{ function: "ncc" }];

async function expectSameEnergy({ result }, images, options) {
  const cpu = await registration(...images, { ...options, threads: 1 });
  expect(cpu.levels[0].energy).toBeLessThan(0.9 * cpu.levels[0].initialEnergy);
  // The first energy is of one and the same field, so it shows the costs themselves.
  expect(Math.abs(result.levels[0].initialEnergy / cpu.levels[0].initialEnergy - 1)).toBeLessThan(1e-5);
  expect(Math.abs(result.levels.at(-1).energy / cpu.levels.at(-1).energy - 1)).toBeLessThan(1e-3);
}

const [a, b, c, d, e, f, g, h, i] = rotation(0.15, 0, 0.2);
const turned = [a, b, c, 2, d, e, f, -2, g, h, i, -1, 0, 0, 0, 1];

for (const [name, options, images = [fixed, moving]] of [
  ["ssd", { settings: settingsFor([SSD], { regularization_weight: 0.02, max_iteration_count: -1 }) }],
  ["ncc", { settings: settingsFor([NCC], { max_iteration_count: -1 }) }],
  [
    "ncc in a turned cube",
    { settings: settingsFor([[{ function: "ncc", window: "cube", radius: 1 }]]), affine: turned },
  ],
  [
    "guarded and unsigned ncc, composed",
    {
      settings: settingsFor([["guarded", "unsigned"].map((form) => ({ function: "ncc", radius: 1, form }))], {
        update_rule: "compositive",
        fixed_overlap: true,
      }),
    },
  ],
  [
    "two pairs with fuzzy masks, landmarks and a cost that has no shader",
    {
      settings: settingsFor(
        [[{ function: "ssd", weight: 3 }, { function: "gradient_ssd" }], [{ function: "ncc", radius: 1 }]],
        { landmarks_weight: 0.01 },
      ),
      fixedMask: placed(sampled(SIZE, (x) => Math.max(0, Math.min(1, (x - 3) / 9)))),
      movingMask: placed(sampled(SIZE, (_, y) => Math.max(0, Math.min(1, (19 - y) / 6)))),
      threads: 2,
      fixedLandmarks: [[10, 10, 10]],
      movingLandmarks: [[11, 9, 10]],
    },
    [
      [fixed, second[0]],
      [moving, second[1]],
    ],
  ],
]) {
  test(`${name}: the final energy is wasm's to 0.1 %`, async () => {
    await expectSameEnergy(await onGpu("registration", images, options), images, options);
  });
}

const both = { settings: settingsFor([[...SSD, { function: "ncc", radius: 1 }]], { max_iteration_count: 2 }) };

test("images larger than a buffer go in slabs", async () => {
  const bufferBytes = 4 * SIZE[0] * SIZE[1] * 18;
  const gpu = await onGpu("registration", [fixed, moving], both, { bufferBytes });
  expect(gpu.seen.largestBuffer).toBeLessThanOrEqual(bufferBytes);
  await expectSameEnergy(gpu, [fixed, moving], both);
});

test("a cost whose window exceeds a buffer stays on the CPU, with a notice", async () => {
  const options = { settings: settingsFor([[...SSD, ...NCC]], { max_iteration_count: 1, pyramid_levels: 1 }) };
  const gpu = await call("registration", [fixed, moving], options, { bufferBytes: 4 * SIZE[0] * SIZE[1] * 6 });
  expect(gpu.warnings).toEqual([expect.stringMatching(/buffers are too small/)]);
  await expectSameEnergy(gpu, [fixed, moving], options);
});

test("the costs are the GPU's", async () => {
  const { result } = await onGpu("registration", [fixed, moving], both, { blank: true });
  expect(result.levels.map(({ energy }) => energy)).toEqual([0, 0]);
});

test("if the device is lost midway, the CPU finishes, with one notice", async () => {
  const gpu = await call("registration", [fixed, moving], both, { loseAt: 11 });
  expect(gpu.warnings).toEqual([expect.stringMatching(/^The GPU failed/)]);
  await expectSameEnergy(gpu, [fixed, moving], both);
});

test("costs that have no shader run on the CPU, with a notice", async () => {
  const options = { settings: settingsFor(["gradient_ssd"], { max_iteration_count: 1 }) };
  const { result, warnings, seen } = await call("registration", [fixed, moving], options);
  expect(warnings).toEqual([expect.stringMatching(/only the ssd and ncc costs/)]);
  expect(seen).toBeUndefined();
  expect(result.field.data).toEqual((await registration(fixed, moving, options)).field.data);
});
