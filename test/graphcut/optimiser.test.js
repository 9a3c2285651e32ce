import { expect, test } from "vitest";
import { awkwardGrid, plainGrid } from "../support/geometry.js";
import { random } from "../support/random.js";
import { sameBytes, volumeOf } from "../support/volumes.js";
import { referenceEnergy } from "./reference.js";
import { costOf, lattice, meanError, pair, run, SMALL, valueAt } from "./support.js";

const shift = () => [1, -0.5, 0.75];
const bend = ([x, y, z]) => [Math.sin(y / 4), Math.cos(z / 5), 0.8 * Math.sin(x / 5)];
const BENT = pair(SMALL, bend, { movingGrid: plainGrid([18, 16, 14], [1, 1, 1], [-2.1, -2.1, -2.1]) });
const BASE = { ...costOf("ssd"), regularization_weight: 0.003, block_size: [5, 6, 4], max_iteration_count: 6 };
const VARIANTS = {
  additive: {},
  compositive: { update_rule: "compositive" },
  icm: { solver: "icm" },
  ncc: { ...costOf("ncc", { radius: 1 }), regularization_weight: 0.1 },
  "exponent 0.5, which is not submodular": { regularization_exponent: 0.5, regularization_weight: 0.0005 },
  "compositive with exponent 3": { update_rule: "compositive", regularization_exponent: 3 },
};

test.each(Object.keys(VARIANTS))("%s: the energy falls, and ends at that of the field", async (name) => {
  const settings = { ...BASE, ...VARIANTS[name] };
  const steps = [];
  const { field, levels } = await run({ ...BENT, onIteration: (step) => steps.push(step) }, settings);
  const energies = [levels[0].initialEnergy, ...steps.map((step) => step.energy)];
  for (const [i, { moves }] of steps.entries()) expect(Math.sign(energies[i] - energies[i + 1])).toBe(Math.sign(moves));
  expect(levels[0].energy).toBeLessThan(0.8 * levels[0].initialEnergy);
  expect(levels[0].energy / referenceEnergy(BENT, settings, field)).toBeCloseTo(1, 4);
});

test.each([
  ["exponent 2", {}, false],
  ["exponent 1.5", { regularization_exponent: 1.5 }, false],
  ["a weight map", {}, true],
])("with %s, each move is the best of all subsets", async (_, given, mapped) => {
  const next = random(4);
  const grid = plainGrid([2, 2, 2], [1, 1.3, 0.8]);
  const settings = { ...BASE, step_size: [0, 0.5, 0], regularization_weight: 0.02, max_iteration_count: 1, ...given };
  for (let trial = 0; trial < 3; trial++) {
    const inputs = {
      fixed: volumeOf(grid, next),
      moving: volumeOf(plainGrid([6, 6, 6], [1, 1, 1], [-2, -2, -2]), next),
      initialField: volumeOf(grid, () => [next() - 0.5, next() - 0.5, next() - 0.5]),
      regularizationMap: mapped ? volumeOf(grid, () => 0.04 * next()) : undefined,
    };
    let best = inputs.initialField;
    for (const step of [0.5, -0.5]) {
      const fields = Array.from({ length: 256 }, (_, set) => ({
        ...best,
        data: best.data.map((value, i) => (i % 3 === 1 && (set >> (i / 3)) & 1 ? value + step : value)),
      }));
      const energies = fields.map((field) => referenceEnergy(inputs, settings, field));
      best = fields[energies.indexOf(Math.min(...energies))];
    }
    expect(sameBytes(best.data, inputs.initialField.data)).toBe(false);
    expect((await run(inputs, settings)).field.data).toEqual(best.data);
  }
});

test("blocks pose the same problems on the fast path as on the general one", async () => {
  const settings = { ...BASE, regularization_weight: 2 ** -8, max_iteration_count: 2 };
  const uniform = await run(BENT, settings);
  const mapped = await run({ ...BENT, regularizationMap: volumeOf(SMALL, () => 2 ** -8) }, settings);
  expect(mapped.field.data).toEqual(uniform.field.data);
});

test.each(["additive", "compositive"])("%s: skipping blocks changes nothing", async (update_rule) => {
  // Each call starts with every block unsolved. Steps of 1/4 keep additive sums exact.
  const settings = { ...BASE, update_rule, block_size: [4, 4, 4] };
  let field;
  for (let i = 0; i < 8; i++)
    ({ field } = await run({ ...BENT, initialField: field }, { ...settings, max_iteration_count: 1 }));
  expect((await run(BENT, { ...settings, max_iteration_count: 8 })).field.data).toEqual(field.data);
});

test.each([{}, { regularization_exponent: 1.5 }, { update_rule: "compositive" }])(
  "with %j, memory too tight to keep the flows gives the same bytes",
  async (given) => {
    const images = pair(plainGrid([23, 19, 14]), bend);
    const settings = { ...BASE, block_size: [9, 8, 7], ...given };
    const tight = await run({ ...images, memory: "16M" }, settings);
    expect(sameBytes((await run(images, settings)).field.data, tight.field.data)).toBe(true);
  },
);

test("a blob is followed all the way in a single block, and the level ends by itself", async () => {
  const grid = plainGrid([20, 20, 20]);
  const blob = (centre) => volumeOf(grid, ([x, y, z]) => Math.exp(-(Math.hypot(x - 10, y - centre, z - 10) ** 2) / 18));
  const settings = { regularization_weight: 0.01, block_size: [0, 0, 0], max_iteration_count: -1 };
  const { field, levels } = await run({ fixed: blob(9), moving: blob(11) }, settings);
  expect(valueAt(field, [10, 9, 10])).toEqual([0, 2, 0]);
  expect(levels[0].converged).toBe(true);
});

test.each([
  ["ssd", costOf("ssd"), 0.01, undefined],
  ["ncc under a change of gain", costOf("ncc"), 0.2, (value) => 3 * value ** 3 + 100 * value],
  ["mi under inversion", costOf("mi", { bins: 32, sigma: 1 }), 1, (value) => -value],
  ["gradient_ssd", costOf("gradient_ssd"), 5, undefined],
])("%s recovers a shift", async (_, cost, regularization_weight, shade) => {
  const images = pair(plainGrid([22, 20, 18]), shift, { shade, pattern: lattice });
  const { field } = await run(images, { ...cost, regularization_weight, pyramid_levels: 2, max_iteration_count: -1 });
  expect(meanError(field, shift, 5)).toBeLessThan(0.25);
});

test.each([
  ["axial", plainGrid([40, 36, 1]), [1, -0.5, 0]],
  ["sagittal", { ...plainGrid([40, 36, 1]), direction: [0, 0, 1, 1, 0, 0, 0, 1, 0] }, [0, 1, -0.5]],
])("a flat %s image moves within its plane", async (_, grid, motion) => {
  const settings = { ...costOf("ncc"), pyramid_levels: 2 };
  const { field } = await run(
    pair(grid, () => motion),
    settings,
  );
  expect(meanError(field, () => motion, 5)).toBeLessThan(0.1);
  expect(field.data.filter((value, i) => motion[i % 3] === 0 && value !== 0)).toHaveLength(0);
});

test("ncc matches images on differently turned grids", async () => {
  const turned = { ...plainGrid([26, 26, 26], [0.9, 0.9, 0.9], [19, -3, -3]), direction: [0, -1, 0, 1, 0, 0, 0, 0, 1] };
  const { field } = await run(
    pair(plainGrid([16, 16, 16]), shift, { movingGrid: turned, pattern: lattice }),
    costOf("ncc"),
  );
  expect(meanError(field, shift, 2)).toBeLessThan(0.1);
});

test.each(["additive", "compositive"])("%s: any number of threads gives the same bytes", async (update_rule) => {
  const grid = awkwardGrid([23, 19, 14]);
  const inputs = { ...pair(grid, bend), fixedLandmarks: [[1, 2, 3]], movingLandmarks: [[1.5, 2, 3]] };
  const cost_function = [{ function: "ncc" }, { function: "mi", bins: 16, sigma: 1, weight: 0.1 }, { function: "ssd" }];
  const settings = { ...BASE, update_rule, pyramid_levels: 2, unfold: true, image_slots: [{ cost_function }] };
  const one = await run(inputs, settings);
  for (const threads of [2, 5]) {
    const other = await run({ ...inputs, threads }, settings);
    expect(sameBytes(other.field.data, one.field.data)).toBe(true);
    expect(other.levels).toEqual(one.levels);
  }
});

test("progress rises to 1, and a run can be cancelled", async () => {
  const fractions = [];
  await run({ ...BENT, onProgress: ({ fraction }) => fractions.push(fraction) }, { ...BASE, pyramid_levels: 2 });
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect(fractions.at(-1)).toBe(1);
  const controller = new AbortController();
  const cancelled = run({ ...BENT, signal: controller.signal, onIteration: () => controller.abort() }, BASE);
  await expect(cancelled).rejects.toMatchObject({ code: "cancelled" });
});
