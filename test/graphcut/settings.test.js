import { describe, expect, test } from "vitest";
import { parseParameterFile } from "../../dist/host-common/jobs/graphcut/parameter-file.js";
import { plainGrid } from "../support/geometry.js";
import { random } from "../support/random.js";
import { sameBytes, volumeOf } from "../support/volumes.js";
import { costOf, meanError, pair, run, SMALL, valueAt } from "./support.js";

const IMAGES = pair(SMALL, ([x, y]) => [Math.sin(y / 4), 0.7, Math.cos(x / 5)]);
const GUIDED = {
  ...IMAGES,
  fixedLandmarks: [[3.5, 4, 5]],
  movingLandmarks: [[4.5, 4, 6]],
  constraintMask: volumeOf(SMALL, ([x, y]) => Number(x === 10 && y === 8), { Type: Uint8Array }),
  constraintValues: volumeOf(SMALL, () => [-1, 1.5, 0.25]),
};
const BASE = { pyramid_levels: 2, regularization_weight: 0.01, landmarks_weight: 0.02, max_iteration_count: 4 };
const PER_LEVEL = {
  block_size: [4, 4, 4],
  block_energy_epsilon: 0.05,
  max_iteration_count: 1,
  step_size: 0.4,
  regularization_weight: 0.1,
  regularization_scale: 5,
  regularization_exponent: 1,
  constraints_weight: 0.001,
  landmarks_weight: 1,
  landmarks_decay: 1,
  smoothing: 1,
};
const fieldWith = async (settings) => (await run(GUIDED, { ...BASE, ...settings })).field.data;

describe("each setting changes the field", () => {
  test.each(Object.entries(PER_LEVEL))("%s, everywhere and on one level", async (key, value) => {
    const own = { [key]: value };
    const [plain, everywhere, finest] = [
      await fieldWith({}),
      await fieldWith(own),
      await fieldWith({ levels: { 0: own } }),
    ];
    expect(sameBytes(everywhere, plain)).toBe(false);
    expect(sameBytes(finest, plain)).toBe(false);
    expect(sameBytes(await fieldWith({ levels: { 0: own, 1: own } }), everywhere)).toBe(true);
  });

  test.each([
    { pyramid_levels: 3 },
    { pyramid_stop_level: 1 },
    { landmarks_stop_level: 1 },
    { solver: "icm" },
    { update_rule: "compositive" },
    { fixed_overlap: true },
    { image_slots: [{ normalize: false }] },
    { image_slots: [{ cost_function: "none" }] },
  ])("%j", async (settings) => expect(sameBytes(await fieldWith(settings), await fieldWith({}))).toBe(false));

  test.each([
    ["ssd", { weight: 5 }],
    ["ncc", { radius: 1 }],
    ["ncc", { window: "cube" }],
    ["ncc", { form: "guarded" }],
    ["mi", { bins: 32 }],
    ["mi", { sigma: 2 }],
    ["mi", { update_interval: 0 }],
    ["mi", { update_interval: 2 }],
    ["mi", { interpolator: "linear" }],
    ["gradient_ssd", { sigma: 1 }],
  ])("%s with %j", async (name, parameters) => {
    expect(sameBytes(await fieldWith(costOf(name, parameters)), await fieldWith(costOf(name)))).toBe(false);
  });
});

test.each([{ solver: "gridcut" }, { image_slots: [{ resampler: "gaussian", cost_function: "squared_distance" }] }])(
  "%j is the default by another name",
  async (settings) => expect(sameBytes(await fieldWith(settings), await fieldWith({}))).toBe(true),
);

test("the field moves by whole steps, and not along an axis whose step is 0", async () => {
  const { field } = await run(IMAGES, { regularization_weight: 0.001, step_size: [0.5, 0, 0.125] });
  const along = (axis) => [...new Set(field.data.filter((_, i) => i % 3 === axis))];
  expect(along(1)).toEqual([0]);
  expect(along(0).length > 2 && along(0).every((value) => Number.isInteger(2 * value))).toBe(true);
  expect(along(2).some((value) => !Number.isInteger(2 * value))).toBe(true);
});

test("a stop level skips the finer levels, and the field still has the full size", async () => {
  const { field, levels } = await run(IMAGES, { pyramid_levels: 3, pyramid_stop_level: 1 });
  expect(levels.map(({ level, size }) => [level, ...size].join())).toEqual(["2,4,3,3", "1,7,6,5"]);
  expect(field.size).toEqual(SMALL.size);
});

test("hard constraints hold the total displacement, also through an affine, and landmarks pull", async () => {
  const affine = [1.1, 0.1, 0, -1, 0, 0.9, 0, 0.5, 0, 0, 1, 0, 0, 0, 0, 1];
  const { field } = await run({ ...GUIDED, affine }, { ...BASE, landmarks_weight: 1, max_iteration_count: 20 });
  for (const [axis, wanted] of [-1, 1.5, 0.25].entries())
    expect(valueAt(field, [10, 8, 4])[axis]).toBeCloseTo(wanted, 4);
  for (const [axis, wanted] of [1, 0, 1].entries()) expect(valueAt(field, [3, 4, 5])[axis]).toBeCloseTo(wanted, 0.4);
});

test("an initial field keeps its detail, and acts before the affine", async () => {
  const next = random(1);
  const initialField = volumeOf(SMALL, () => [next(), next(), next()]);
  const affine = [2, 0, 0, -7, 0, 1, 0, 1, 0, 0, 1, 0, 0, 0, 0, 1];
  const { field } = await run({ ...IMAGES, initialField, affine }, { pyramid_levels: 4, max_iteration_count: 0 });
  const total = (point) => {
    const [x, y, z] = valueAt(initialField, point);
    return [point[0] + 2 * x - 7, y + 1, z];
  };
  expect(meanError(field, total, 0)).toBeLessThan(1e-6);
});

test("folds are counted, and unfold removes them but leaves the rest alone", async () => {
  const grid = plainGrid([24, 12, 10]);
  const initialField = volumeOf(grid, ([x, y, z]) => [x === 5 && y === 6 && z > 3 ? 4 : 0.25, 0, 0]);
  const inputs = { ...pair(grid, () => [0, 0, 0]), initialField };
  expect((await run(inputs, { max_iteration_count: 0 })).foldedVoxels).toBe(6);
  const { field, foldedVoxels } = await run(inputs, { max_iteration_count: 0, unfold: true });
  expect(foldedVoxels).toBe(0);
  expect(valueAt(field, [5, 6, 7])[0]).toBeGreaterThan(0.5);
  expect(valueAt(field, [15, 6, 7])).toEqual([0.25, 0, 0]);
});

test("unfold also ends on a field that is folded all over", async () => {
  const initialField = volumeOf(SMALL, ([x]) => [-2 * (x - 7), 0, 0]);
  expect((await run({ ...IMAGES, initialField }, { max_iteration_count: 0, unfold: true })).foldedVoxels).toBe(0);
});

test.each([
  ["step_sise: 1", /p.yml, line 1, step_sise: .*"?step_size/],
  ["levels:\n  1:\n    solver: icm", /line 3, levels.1.solver: there is no such setting/],
  ["levels:\n  4: {step_size: 1}", /levels.4: there is no such level/],
  ["levels:\n  -1: {step_size: 1}", /levels.-1: there is no such level/],
  ["pyramid_stop_level: 4", /pyramid_stop_level: there is no level 4/],
  ["pyramid_levels: 2.5", /whole number/],
  ["step_size: [0, 0, 0]", /every step is zero/],
  ["step_size: [1, -1, 1]", /step_size\[1\]: -1 is not valid/],
  ["block_size: [8, 8]", /three sizes/],
  ["regularization_weight: .nan", /regularization_weight: NaN is not valid/],
  ["solver: gc", /gco/],
  [
    "image_slots:\n  - cost_function:\n      - {function: ncc, radios: 2}",
    /line 3, .*cost_function\[0\].radios: .*radius/,
  ],
  ["image_slots:\n  - cost_function:\n      - {weight: 2}", /"function" is missing/],
  ["a: [1", /not valid YAML/],
  ["- 1", /key: value/],
])("the parameter file %j is refused", (text, message) => {
  expect(() => parseParameterFile(text, "p.yml", 1)).toThrow(message);
});

test("an empty file gives deform's real defaults, and a warning", () => {
  const { levels, slots, warnings } = parseParameterFile("# nothing\n", "p.yml", 1);
  expect(warnings).toEqual([expect.stringMatching(/p.yml holds no settings/)]);
  expect(levels).toHaveLength(4);
  expect(levels[0]).toMatchObject({
    max_iteration_count: 200,
    regularization_weight: 0.25,
    block_energy_epsilon: 1e-6,
  });
  expect(slots).toEqual([{ normalize: true, costs: [{ function: "ssd", weight: 1 }] }]);
});

const flat = (value) => ({ ...volumeOf(SMALL, () => value), name: "flat" });
test.each([
  ["a constant image", { moving: flat(3) }, "input", /flat: every voxel is 3/],
  ["NaN", { fixed: flat(Number.NaN) }, "input", /flat: it has NaN/],
  ["an empty mask", { movingMask: flat(0) }, "input", /flat: no voxel of this mask/],
  ["negative weights", { regularizationMap: flat(-1) }, "input", /negative weights/],
  ["a mask on another grid", { fixedMask: { ...flat(1), origin: [0, 0.5, 0] } }, "input", /flat: its grid .* is not/],
  ["a field as an image", { fixed: GUIDED.constraintValues }, "input", /3 components/],
  ["an image as a field", { initialField: flat(1) }, "input", /flat/],
  ["unpaired images", { fixed: [IMAGES.fixed, IMAGES.fixed] }, "settings", /2 fixed and 1 moving images/],
  ["a constraint mask alone", { constraintMask: flat(1) }, "settings", /mask is given without values/],
  ["constraint values alone", { constraintValues: GUIDED.constraintValues }, "settings", /without a mask/],
  ["one side's landmarks", { movingLandmarks: [[1, 2, 3]] }, "settings", /Only the moving landmarks/],
  ["unpaired landmarks", { fixedLandmarks: [], movingLandmarks: [[1, 2, 3]] }, "settings", /0 fixed and 1 moving/],
  ["a singular affine", { affine: [...Array(15).fill(0), 1] }, "settings", /flattens/],
  ["images that lie apart", { moving: { ...IMAGES.moving, origin: [90, 0, 0] } }, "input", /doesn't overlap.*register/],
])("%s is refused", async (_, inputs, code, message) => {
  await expect(run({ ...IMAGES, ...inputs })).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});

test("too little memory is reported before any work, and the figure given is enough", async () => {
  const size = [80, 80, 60];
  const image = { size, spacing: [1, 1, 1], data: Uint8Array.from({ length: 80 * 80 * 60 }, (_, i) => i % 251) };
  const cost_function = [{ function: "gradient_ssd" }, { function: "mi" }];
  const settings = { pyramid_levels: 3, max_iteration_count: 0, fixed_overlap: true, image_slots: [{ cost_function }] };
  const inputs = { fixed: image, moving: image, fixedMask: image, constraintMask: image };
  inputs.initialField = { ...image, components: 3, data: new Float32Array(3 * image.data.length) };
  let reports = 0;
  const error = await run({ ...inputs, memory: "8M", onProgress: () => reports++ }, settings).catch((thrown) => thrown);
  expect([error.code, reports]).toEqual(["memory", 0]);
  const needed = Number(/at least ([\d.]+) ?M/.exec(error.message)[1]);
  expect((await run({ ...inputs, memory: `${needed + 1}M` }, settings)).levels).toHaveLength(3);
});
