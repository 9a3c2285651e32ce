import { describe, expect, test } from "vitest";
import { computeWarp } from "../../dist/host-node/index.js";
import { AXES, add, awkwardGrid, determinant, indices, plainGrid, subtract, worldOf } from "../support/geometry.js";
import { testWith } from "../support/harness.js";
import { shared } from "../support/paths.js";
import { random } from "../support/random.js";
import {
  landmarkError,
  meanError,
  meanOver,
  meanRoundTrip,
  pair,
  regraded,
  sampled,
  swirl,
  texture,
  vectorAt,
} from "./support.js";

const GRID = plainGrid([48, 48, 48]);
const TRUTH = swirl(4, 56);
const PAIR = pair({ grid: GRID, truth: TRUTH });
const SMALL = plainGrid([32, 32, 32]);
const NOISY = noisy(pair({ grid: SMALL, truth: swirl(2, 40) }), 30);

function run(settings, threads = 1) {
  return computeWarp(settings, { threads });
}

function noisy({ templatefile, datafile }, width) {
  const next = random(7);
  const change = (value) => value + width * (next() - 0.5);
  return { templatefile: regraded(templatefile, change), datafile: regraded(datafile, change) };
}

/** The least Jacobian determinant at any corner of any cell of a field on a plain grid. */
function leastJacobian(field) {
  const moved = (index) => add(worldOf(field, index), vectorAt(field, worldOf(field, index)));
  let least = Infinity;
  for (const index of indices(field.size)) {
    for (const corner of indices([2, 2, 2])) {
      const signs = corner.map((bit) => 2 * bit - 1);
      if (AXES.some((a) => index[a] + signs[a] < 0 || index[a] + signs[a] >= field.size[a])) continue;
      const edge = (a) => subtract(moved(index.with(a, index[a] + signs[a])), moved(index));
      least = Math.min(least, determinant(AXES.flatMap((a) => edge(a).map((v) => (v * signs[a]) / field.spacing[a]))));
    }
  }
  return least;
}

/** The mean change of the field over one segment along x. */
function roughness({ field }) {
  const next = (point) => vectorAt(field, add(point, [4, 0, 0]));
  return meanOver(SMALL, (point) => Math.hypot(...subtract(next(point), vectorAt(field, point))));
}

describe("a smooth deformation of 4 voxels", () => {
  test.each([0, 1, 2, 3, 4, 5])("is recovered by method %i, with a close inverse", async (method) => {
    const result = await run({ ...PAIR, method });
    expect(meanError(result.field, GRID, TRUTH)).toBeLessThan(0.3);
    expect(meanRoundTrip(result, GRID)).toBeLessThan(0.05);
  });

  const wave = ([x, y]) => Math.sin(x / 20 + y / 30);
  test.each([
    [1, "a varying gain", (value, point) => value * (2 + 0.6 * wave(point))],
    [2, "a varying offset", (value, point) => value + 150 + 40 * wave(point)],
    [3, "inverted contrast", (value) => 500 - 2 * value],
    [4, "inverted contrast", (value) => 500 - 2 * value],
    [5, "a varying gain and offset", (value, point) => value * (0.5 + 0.15 * wave(point)) + 300],
  ])("is recovered by method %i under %s, where least squares fails", async (method, _, change) => {
    const changed = { ...PAIR, datafile: regraded(PAIR.datafile, change) };
    expect(meanError((await run({ ...changed, method })).field, GRID, TRUTH)).toBeLessThan(0.3);
    const plain = await run({ ...changed, method: 0, repeat: 3, no_reconcile: 1 });
    expect(meanError(plain.field, GRID, TRUTH)).toBeGreaterThan(0.6);
  });
});

test("each cost has the value of its formula", async () => {
  // In one segment, with data = 2 template + 30. An axis this short gives every voxel full weight.
  const templatefile = sampled(plainGrid([7, 7, 7]), texture(2));
  const datafile = regraded(templatefile, (value) => 2 * value + 30);
  const costs = [];
  for (const method of [0, 1, 2, 3, 4, 5]) {
    costs.push((await run({ templatefile, datafile, method, resx: 7, segx: 7, repeat: 1 })).repeats[0].cost);
  }
  // Costs are in units of the variance of the blurred template, which least squares gives away here.
  const mean = templatefile.data.reduce((sum, value) => sum + value) / 343;
  const deviation = (mean + 30) / Math.sqrt(costs[0] - 1);
  expect(costs[2]).toBeCloseTo(1, 3);
  expect(costs[1] / (900 / ((2 * mean + 30) ** 2 + 4 * deviation ** 2))).toBeCloseTo(1, 1);
  expect(costs[5]).toBeCloseTo(1 - 1 / 1.001, 5);
  expect(costs[3]).toBeLessThan(-0.5);
  expect(costs[4]).toBeGreaterThan(4);
  expect(costs[4]).toBeLessThan(2 * Math.log(128));
});

test("oblique, anisotropic grids that differ are matched in world space", async () => {
  const grid = awkwardGrid([40, 36, 28], [1, 1.1, 1.5]);
  const dataGrid = awkwardGrid([56, 60, 64], [1.2, 1.1, 1], [1.2, 0.2, -0.4]);
  const truth = swirl(3, 56);
  const result = await run(pair({ grid, dataGrid, truth, image: texture(3, 8) }));
  expect(meanError(result.field, grid, truth)).toBeLessThan(0.3);
  expect(meanRoundTrip(result, grid)).toBeLessThan(0.06);
});

test("volumes whose headers lie far apart start centre on centre", async () => {
  const { field } = await run({ ...PAIR, datafile: { ...PAIR.datafile, origin: [500, 0, -90] } });
  expect(meanError(field, GRID, (point) => add(TRUTH(point), [500, 0, -90]))).toBeLessThan(0.3);
});

test("two slices are matched in their plane", async () => {
  const grid = plainGrid([90, 70, 1]);
  const truth = (point) => swirl(4, 80)(point).with(2, 0);
  expect(meanError((await run(pair({ grid, truth, image: texture(4, 8) }))).field, grid, truth)).toBeLessThan(0.3);
});

test("search sets how far one repeat reaches", async () => {
  const truth = () => [4.3, -3, 0];
  const shifted = { ...pair({ grid: SMALL, truth }), resx: 32, segx: 8, repeat: 1, no_reconcile: 1 };
  expect(meanError((await run({ ...shifted, search: 6 })).field, SMALL, truth, 8)).toBeLessThan(0.3);
  expect(meanError((await run({ ...shifted, search: 1 })).field, SMALL, truth, 8)).toBeGreaterThan(3);
});

test("unrelated images fold the fields, unless they are reconciled", async () => {
  const unrelated = { templatefile: sampled(SMALL, texture(5)), datafile: sampled(SMALL, texture(6)), alpha: 0.01 };
  const loose = await run({ ...unrelated, no_reconcile: 1 });
  expect(leastJacobian(loose.field)).toBeLessThan(0);
  const reconciled = await run(unrelated);
  expect(leastJacobian(reconciled.field)).toBeGreaterThan(0);
  expect(leastJacobian(reconciled.inverseField)).toBeGreaterThan(0);
  expect(reconciled.roundTrip.meanVoxels).toBeLessThan(loose.roundTrip.meanVoxels / 10);
});

test.each([{ alpha: 1000 }, { d_filter_fwhm: 20 }, { gamma_d: 0.001 }])("%o smooths the field", async (change) => {
  const base = { ...NOISY, resx: 32, search: 2, repeat: 1, alpha: 0.01, gamma_d: 0, no_reconcile: 1 };
  expect(roughness(await run({ ...base, ...change }))).toBeLessThan(0.8 * roughness(await run(base)));
});

test("auto chooses a larger alpha for noisier images", async () => {
  const alphaFor = async (volumes) => (await run({ ...volumes, auto: 1 })).repeats.at(-1).alpha;
  const clean = pair({ grid: SMALL, truth: swirl(2, 40) });
  expect(await alphaFor(noisy(clean, 100))).toBeGreaterThan(2 * (await alphaFor(clean)));
});

test("a stage ends at repeat or at min_rel_change", async () => {
  const forward = async (change) =>
    (await run({ ...NOISY, resx: 32, ...change })).repeats.filter(({ direction }) => direction === "forward");
  expect(await forward({ repeat: 7, min_rel_change: 0 })).toHaveLength(7);
  const changes = (await forward({ repeat: 50, min_rel_change: 0.05 })).map((one) => one.relativeChange);
  expect(changes.findIndex((change) => change < 0.05)).toBe(changes.length - 1);
});

test.each([1, 3])("method %i gives the same bits on any number of threads", async (method) => {
  const settings = { ...NOISY, method, auto: 1, d_filter_fwhm: 3, repeat: 3 };
  const bytes = ({ field, inverseField }) =>
    Buffer.concat([field, inverseField].map((f) => Buffer.from(f.data.buffer)));
  const alone = bytes(await run(settings));
  for (const threads of [2, 5]) expect(bytes(await run(settings, threads)).equals(alone)).toBe(true);
});

test("a run can be cancelled, and its progress only rises", async () => {
  const controller = new AbortController();
  const seen = [];
  const onProgress = ({ fraction }) => seen.push(fraction) > 20 && controller.abort();
  const running = computeWarp(PAIR, { threads: 1, signal: controller.signal, onProgress });
  await expect(running).rejects.toMatchObject({ code: "cancelled" });
  expect(seen).toEqual(seen.toSorted((a, b) => a - b));
});

testWith("../shared")("the lung pair's landmarks are met to under 2 mm with no settings", async () => {
  const lung = (name) => shared("data/lung", name);
  const { field, roundTrip } = await run({ templatefile: lung("baseline.mha"), datafile: lung("followup.mha") }, 2);
  expect(landmarkError(field, lung("baseline_points.txt"), lung("followup_points.txt"))).toBeLessThan(2);
  expect(roundTrip.meanVoxels).toBeLessThan(0.05);
});
