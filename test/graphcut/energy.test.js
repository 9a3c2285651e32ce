import { expect, test } from "vitest";
import { awkwardGrid, plainGrid } from "../support/geometry.js";
import { random } from "../support/random.js";
import { volumeOf } from "../support/volumes.js";
import { referenceEnergy } from "./reference.js";
import { costOf, pair, run, texture } from "./support.js";

const GRID = plainGrid([11, 9, 8], [0.8, 1.1, 1.7], [-3, 2, 1]);
const SHIFTED = plainGrid([10, 10, 8], GRID.spacing, [-2.67, 1.8, 1.6]);
const OBLIQUE = { ...awkwardGrid([12, 11, 9], [1.3, 0.9, 1.2], [0.3, -0.2, 0.4]), origin: [-7, 10, 1] };
const AFFINE = [1.2, -0.2, 0.05, 1.5, 0.22, 0.9, 0, -0.4, 0, 0.1, 1.05, -1, 0, 0, 0, 1];
const next = random(5);
const noise = (grid, low = 0) => volumeOf(grid, () => low + next());
const waves = [11, 12, 13].map((seed) => texture(seed));
const FIELD = volumeOf(GRID, (point) => waves.map((wave) => 0.2 * wave(point)));
const images = (movingGrid, seed) => pair(GRID, () => [0.5, -0.3, 0.2], { movingGrid, seed });
const LANDMARKS = {
  fixedLandmarks: [
    [0.3, 4, 5],
    [4.1, 9, 11],
  ],
  movingLandmarks: [
    [1, 4, 5.5],
    [4, 10, 10],
  ],
};
const TERMS = {
  ssd: costOf("ssd", { weight: 3 }),
  "ssd, not normalised": { image_slots: [{ normalize: false, cost_function: [{ function: "ssd" }] }] },
  "ncc, sphere": costOf("ncc"),
  "ncc, sphere of radius 3": costOf("ncc", { radius: 3 }),
  "ncc, cube": costOf("ncc", { radius: 1, window: "cube" }),
  "ncc, guarded": costOf("ncc", { radius: 1, form: "guarded" }),
  "ncc, unsigned": costOf("ncc", { radius: 1, form: "unsigned" }),
  "mi, nearest": costOf("mi", { bins: 24, sigma: 1.5 }),
  "mi, linear": costOf("mi", { bins: 16, sigma: 0.8, interpolator: "linear" }),
  gradient_ssd: costOf("gradient_ssd"),
  "gradient_ssd, blurred": costOf("gradient_ssd", { sigma: 1 }),
};

async function expectReference(inputs, given) {
  const settings = { regularization_weight: 0, ...given, max_iteration_count: 0 };
  const { levels } = await run({ ...inputs, initialField: FIELD }, settings);
  expect(levels[0].energy / referenceEnergy(inputs, settings, FIELD)).toBeCloseTo(1, 4);
}

test.each(Object.keys(TERMS))("%s equals the reference", (name) => expectReference(images(SHIFTED), TERMS[name]));

test.each(["ssd", "ncc, sphere", "mi, nearest", "gradient_ssd"])(
  "%s equals the reference through an affine, onto an oblique grid",
  (name) => expectReference({ ...images(OBLIQUE), affine: AFFINE }, TERMS[name]),
);

test("ncc is 0 where a window is flat", () => {
  const { fixed, moving } = images(SHIFTED);
  const half = { ...fixed, data: fixed.data.map((value, i) => (i < fixed.data.length * 0.6 ? 2 : value)) };
  return expectReference({ fixed: half, moving }, TERMS["ncc, sphere"]);
});

test("weighted terms of several pairs add up", () => {
  const [a, b] = [images(SHIFTED, 1), images(SHIFTED, 2)];
  const image_slots = [
    { cost_function: [{ function: "ssd", weight: 7 }, ...costOf("ncc", { weight: 0.4 }).image_slots[0].cost_function] },
    { cost_function: [{ function: "gradient_ssd", weight: 0.01 }] },
  ];
  return expectReference({ fixed: [a.fixed, b.fixed], moving: [a.moving, b.moving] }, { image_slots });
});

test.each([
  ["a fixed mask", { fixedMask: noise(GRID, -0.3) }],
  ["a moving mask", { movingMask: noise(SHIFTED, -0.3) }],
  ["both masks and landmarks", { fixedMask: noise(GRID), movingMask: noise(SHIFTED), ...LANDMARKS }],
])("%s weigh the terms as in the reference", (_, masks) =>
  expectReference({ ...images(SHIFTED), ...masks }, TERMS.ssd),
);

test.each([2, 1.3])("landmarks with decay %s equal the reference", (landmarks_decay) =>
  expectReference(
    { ...images(SHIFTED), ...LANDMARKS, affine: AFFINE },
    { ...TERMS.ssd, landmarks_decay, landmarks_weight: 2.5 },
  ),
);

test.each([0.5, 1, 2, 3.3])("the regulariser with exponent %s equals the reference", async (exponent) => {
  const settings = { ...TERMS.ssd, regularization_scale: 1.7, regularization_exponent: exponent };
  await expectReference(images(SHIFTED), { ...settings, regularization_weight: 2 });
  await expectReference({ ...images(SHIFTED), regularizationMap: noise(GRID) }, settings);
});

test("soft constraints, once they have given way, cost what the reference says", async () => {
  const inputs = {
    ...images(SHIFTED),
    constraintMask: volumeOf(GRID, () => Number(next() > 0.9), { Type: Uint8Array }),
    constraintValues: volumeOf(GRID, () => [2 * next(), -next(), next()]),
  };
  const settings = { ...TERMS.ssd, constraints_weight: 0.7, max_iteration_count: 3 };
  const { field, levels } = await run(inputs, settings);
  const reference = referenceEnergy(inputs, settings, field);
  expect(levels[0].energy / reference).toBeCloseTo(1, 4);
  expect(referenceEnergy(inputs, { ...settings, constraints_weight: 0 }, field)).toBeLessThan(0.9 * reference);
});
