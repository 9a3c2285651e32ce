import { describe, expect, test } from "vitest";
import { applyMask } from "../../dist/host-node/index.js";
import { apply, awkwardGrid, plainGrid } from "../support/geometry.js";
import { testWith } from "../support/harness.js";
import { shared } from "../support/paths.js";
import { random } from "../support/random.js";
import { sampled } from "../support/specimen.js";
import { largestError, load, sameBytes, volumeOf } from "../support/volumes.js";
import { centralJacobians, foldedCells } from "./reference.js";
import { ballCase, cube, errorsOf, synthWorkspace } from "./support.js";

const { result, solve } = synthWorkspace();
const ALGORITHMS = ["newton", "gradient", "greedy", "matching"];
const stencilOf = (algorithm) => (algorithm === "matching" ? "geometric" : "second");
const example = ballCase(cube(40), 10, 1.1);
const small = ballCase(plainGrid([19, 18, 17]), 4.5, 1.1);

/** The RMS second difference over the RMS first difference, along x. Noise gives 1.7. */
function roughness({ size, data }) {
  let [first, second] = [0, 0];
  for (let at = 3; at < data.length - 3; at++) {
    if ((Math.floor(at / 3) + 1) % size[0] < 2) continue;
    first += (data[at + 3] - data[at]) ** 2;
    second += (data[at + 3] - 2 * data[at] + data[at - 3]) ** 2;
  }
  return Math.sqrt(second / first);
}

describe.each(ALGORITHMS)("%s", (algorithm) => {
  const stencil = stencilOf(algorithm);

  test("meets disptools' example, and reports what an independent check finds", async () => {
    const field = await solve(example, { algorithm });
    const { max, rms, outside } = errorsOf(field, example, stencil);
    expect(max).toBeLessThanOrEqual(1e-3);
    expect(outside).toBeLessThan(0.205);
    expect(field.report).toMatchObject({ converged: true, stoppedBy: "accuracy", foldedCells: 0 });
    expect(field.report.maxError).toBeCloseTo(max, 5);
    expect(field.report.rmsError).toBeCloseTo(rms, 5);
    expect(field.report.backgroundError).toBeCloseTo(outside, 5);
    expect(field.said).toBe("");
  });

  test("honours spacing and direction", async () => {
    const oblique = ballCase(awkwardGrid([24, 18, 14], [0.7, 1.1, 1.4]), 5, 0.9);
    const field = await solve(oblique, { algorithm });
    expect(errorsOf(field, oblique, stencil).max).toBeLessThanOrEqual(1e-3);
    for (const [at, value] of oblique.target.direction.entries()) expect(field.direction[at]).toBeCloseTo(value, 9);
  });

  test("meets a target in a mask that touches the faces", async () => {
    const mask = volumeOf(plainGrid([14, 13, 12]), ([x, y, z]) => Number(x < 5 && y > 7 && z < 4));
    const corner = { mask, target: { ...mask, data: mask.data.map((value) => 1 + 0.1 * value) } };
    expect(errorsOf(await solve(corner, { algorithm }), corner, stencil).max).toBeLessThanOrEqual(1e-3);
  });

  test("a single slice", async () => {
    const disc = ballCase(plainGrid([24, 22, 1]), 5, 1.1);
    const field = await solve(disc, { algorithm });
    expect(field.report.converged).toBe(true);
    if (stencil === "second") expect(errorsOf(field, disc).max).toBeLessThanOrEqual(1e-3);
    expect(largestError(field, (_, [x, y]) => [0, 1, 2].map((c) => c < 2 && field.data[3 * (x + 24 * y) + c]))).toBe(0);
  });

  test("levels, padding and a tighter tolerance", async () => {
    const field = await solve(small, { algorithm, levels: 2, pad: 2, tolerance: 0.1 });
    const { max, outside } = errorsOf(field, small, stencil);
    expect(field.size).toEqual(small.target.size);
    expect(max).toBeLessThanOrEqual(1e-3);
    expect(outside).toBeLessThan(0.11);
  });

  test("a solution as the initial guess is left as it is", async () => {
    const first = await solve(small, { algorithm });
    const again = await solve(small, { algorithm, initialGuess: first.path });
    expect([first.report.iterations > 0, again.report.iterations]).toEqual([true, 0]);
    expect(sameBytes(again.data, first.data)).toBe(true);
  });

  test("an iteration limit gives the field so far, and its error", async () => {
    const field = await solve(small, { algorithm, accuracy: 1e-6, maxIterations: 1 });
    expect(field.report).toMatchObject({ converged: false, stoppedBy: "iteration-limit", iterations: 1 });
    expect(field.report.maxError).toBeCloseTo(errorsOf(field, small, stencil).max, 5);
    expect(field.report.rmsError).toBeLessThan(0.1);
  });

  test("the same bits on any number of threads", async () => {
    // Smaller volumes are given one thread only.
    const size = algorithm === "newton" ? [90, 85, 80] : [56, 54, 52];
    const next = random(5);
    const mask = sampled(size, (x, y, z) => Number(Math.hypot(x - 25, y - 25, z - 25) < 20));
    const rough = { mask, target: { size, data: mask.data.map((value) => 1 + 0.1 * value * next()) } };
    const [one, three] = [
      await solve(rough, { algorithm, maxIterations: 3 }),
      await solve(rough, { algorithm, maxIterations: 3, threads: 3 }),
    ];
    expect(one.report.largestDisplacement).toBeGreaterThan(0);
    expect([sameBytes(one.data, three.data), three.report]).toEqual([true, one.report]);
  });
});

describe("the default", () => {
  test.each([0.5, 2])("reaches a Jacobian of %s without folds", async (jacobian) => {
    const strong = ballCase(cube(40), 10, jacobian);
    const field = await solve(strong);
    expect(errorsOf(field, strong).max).toBeLessThanOrEqual(1e-3);
    expect([foldedCells(field), field.report.foldedCells]).toEqual([0, 0]);
    expect(field.report.smallestJacobian).toBeCloseTo(
      centralJacobians(field).reduce((a, b) => Math.min(a, b)),
      5,
    );
  });

  test("takes no more iterations on a larger grid", async () => {
    const counts = [];
    for (const side of [20, 40, 80]) {
      const data = sampled([side, side, side], (...p) => Number(Math.hypot(...p.map((at) => at / side - 0.5)) < 0.25));
      const target = { ...data, data: data.data.map((value) => 1 - 0.3 * value) };
      const { report } = await solve({ target, mask: data });
      expect(report.converged).toBe(true);
      counts.push(report.iterations);
    }
    expect(Math.max(...counts)).toBeLessThanOrEqual(Math.min(...counts) + 2);
    expect(Math.max(...counts)).toBeLessThan(8);
  });

  test("expands a ball evenly, and is smoother than the gradient's field", async () => {
    const [field, searched] = [await solve(example), await solve(example, { algorithm: "gradient" })];
    const even = (p) => p.map((at) => (Math.cbrt(1.1) - 1) * (at - 20));
    expect(largestError(field, (p) => (Math.hypot(...p.map((at) => at - 20)) < 8 ? even(p) : undefined))).toBeLessThan(
      0.01,
    );
    expect(roughness(field)).toBeLessThan(0.6 * roughness(searched));
  });

  test("without a mask, one Jacobian everywhere is a uniform stretch", async () => {
    const grid = awkwardGrid([12, 11, 10]);
    const field = await solve({ target: volumeOf(grid, () => 1.331) }, { accuracy: 1e-5 });
    expect(largestError(field, (p) => p.map((at) => 0.1 * at))).toBeLessThan(1e-4);
  });

  test("turning the grid turns the field", async () => {
    const [plain, turned] = [plainGrid([20, 16, 12], [0.7, 1.1, 1.9]), awkwardGrid([20, 16, 12])];
    const [first, second] = [await solve(ballCase(plain, 4, 1.3)), await solve(ballCase(turned, 4, 1.3))];
    const vectorAt = ([x, y, z]) => first.data.subarray(3 * (x + 20 * (y + 16 * z)));
    expect(largestError(second, (_, index) => apply(turned.direction, vectorAt(index)))).toBeLessThan(1e-4);
  });

  test("smooth random targets on any grid, by each definition", async () => {
    const next = random(11);
    for (let trial = 0; trial < 12; trial++) {
      const stencil = ["second", "fourth", "geometric"][trial % 3];
      const [size, spacing, waves] = [(r) => 12 + Math.floor(10 * r), (r) => 0.5 + r, (r) => 0.5 * r].map((scale) =>
        [next(), next(), next()].map(scale),
      );
      const grid = awkwardGrid(size, spacing);
      const target = volumeOf(grid, (_, [x, y, z]) =>
        Math.exp(0.25 * Math.sin(waves[0] * x + waves[1] * y + waves[2] * z)),
      );
      const wavy = { target, mask: trial % 2 ? ballCase(grid, 4, 1).mask : undefined };
      const field = await solve(wavy, { stencil });
      expect(errorsOf(field, wavy, stencil).max, `trial ${trial}`).toBeLessThanOrEqual(1e-3);
      expect(foldedCells(field), `trial ${trial}`).toBe(0);
    }
  });

  testWith("../shared")("shrinks the lungs to 0.8", async () => {
    const mask = await load(shared("data/lung/baseline_mask.mha"));
    const target = { ...mask, data: Float32Array.from(mask.data, (value) => (value > 0 ? 0.8 : 1)) };
    const field = await solve({ target, mask });
    expect(field.spacing[2] / field.spacing[0]).toBeGreaterThan(1.8);
    expect(errorsOf(field, { target, mask }).max).toBeLessThanOrEqual(1e-3);
    expect(field.report.foldedCells).toBe(0);
  });
});

describe("settings", () => {
  test.each(
    ["newton", "gradient", "greedy"].flatMap((name) => ["fourth", "geometric"].map((stencil) => [name, stencil])),
  )("%s by the %s definition", async (algorithm, stencil) => {
    const field = await solve(small, { algorithm, stencil });
    expect(errorsOf(field, small, stencil).max).toBeLessThanOrEqual(1e-3);
    expect(errorsOf(field, small, "second").max).toBeGreaterThan(1e-3);
  });

  test("the accuracy", async () => {
    expect(errorsOf(await solve(small, { accuracy: 1e-5 }), small).max).toBeLessThanOrEqual(1e-5);
  });

  test("redistribution gives the background the change that keeps the volume", async () => {
    const { data } = small.mask;
    const inside = data.reduce((a, b) => a + b);
    const balanced = data.map((value) => (value > 0 ? 1.1 : 1 - (0.1 * inside) / (data.length - inside)));
    const field = await solve(small, { redistribute: true, tolerance: 0, stencil: "geometric" });
    expect(errorsOf(field, { target: { ...small.target, data: balanced } }, "geometric").max).toBeLessThan(1.01e-3);
  });

  test("each algorithm is its own, and each of its parameters changes its course", async () => {
    const squeezed = ballCase(cube(14), 3.5, 0.6);
    const folds = { foldThreshold: 0.9 };
    const stepping = [{ step: 0.01 }, { step: 50, maxStep: 50, stepShrink: 0.3 }, { step: 50, maxStep: 50 }];
    const stopping = [{ minGain: 0.6 }, { minStep: 0.2 }];
    const variations = {
      newton: [{ pad: 3 }, { levels: 2 }],
      gradient: [
        ...[...stepping, ...stopping, folds, { ...folds, foldWeight: 1 }],
        ...[{ maxStep: 0.2 }, { stepGrowth: 1 }, { armijo: 0.9 }, { step: 50, maxStep: 50, strict: true }],
      ],
      greedy: [...stepping, ...stopping],
      matching: [folds, { ...folds, foldWeight: 1 }, { minStep: 1 }],
    };
    const seen = new Map();
    for (const [algorithm, list] of Object.entries(variations)) {
      for (const settings of [{}, ...list]) {
        const { data } = await solve(squeezed, { algorithm, maxIterations: 30, ...settings });
        const [key, name] = [Buffer.from(data.buffer).toString("base64"), `${algorithm} ${JSON.stringify(settings)}`];
        if (data.some(Boolean)) expect(seen.get(key), name).toBeUndefined();
        seen.set(key, name);
      }
    }
  });

  test("a parameter of another algorithm is pointed out", async () => {
    expect((await solve(small, { armijo: 0.3 })).said).toMatch(/--armijo has no effect on the newton/);
  });

  test("folds are counted as an independent check counts them", async () => {
    const field = await solve(ballCase(cube(16), 4, 0.1), { algorithm: "greedy", maxIterations: 500 });
    expect(field.report.foldedCells).toBeGreaterThan(0);
    expect(field.report.foldedCells).toBe(foldedCells(field));
    expect(field.said).toMatch(/The field folds in \d+ cell/);
  });

  test("progress rises, and a signal stops the solve", async () => {
    const [stop, fractions] = [new AbortController(), []];
    function onProgress({ fraction }) {
      if (fractions.push(fraction) === 20) stop.abort();
    }
    await expect(solve(small, { algorithm: "greedy", signal: stop.signal, onProgress })).rejects.toMatchObject({
      code: "cancelled",
    });
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBeGreaterThan(0);
  });
});

describe("bad input", () => {
  const spoilt = (volume, value) => ({
    ...volume,
    name: "spoilt",
    data: volume.data.with(2 + 19 * (3 + 18 * 4), value),
  });
  const filled = (value) => ({ ...small.mask, name: "filled", data: small.mask.data.map(() => value) });

  test.each([
    [{ target: spoilt(small.target, 0) }, /spoilt.*1 value\(s\) are at or below zero.*\(2, 3, 4\)/],
    [{ target: spoilt(small.target, -1) }, /at or below zero/],
    [{ target: spoilt(small.target, Number.NaN) }, /spoilt.*NaN.*\(2, 3, 4\)/],
    [{ mask: spoilt(small.mask, Number.NaN) }, /spoilt.*NaN/],
    [{ mask: filled(0) }, /filled.*empty/],
    [{ mask: example.mask }, /40 x 40 x 40/],
    [{ mask: { ...small.mask, spacing: [1, 1, 2] } }, /grid/],
    [{ mask: { ...small.mask, origin: [5, 0, 0] } }, /grid/],
    [{ target: volumeOf(small.target, (p) => p) }, /Jacobian map/],
    [{ mask: filled(1), redistribute: true }, /whole image/],
    [{ mask: undefined, redistribute: true }, /--mask/],
    [{ ...ballCase(cube(12), 6, 3), redistribute: true }, /would need a Jacobian of -/],
    [{ algorithm: "annealing" }, /--algorithm.*greedy/s],
    [{ algorithm: "matching", stencil: "second" }, /--stencil/],
    [{ accuracy: 0 }, /--accuracy/],
    [{ levels: 5 }, /--levels.*at most 3/s],
    [{ levels: 2, maxIterations: [1, 2, 3] }, /--max-iterations/],
    [{ pad: 4000 }, /limit is 4096/],
    [{ pad: 500 }, /needs at least .* of memory/],
  ])("case %#", async ({ target = small.target, ...settings }, message) => {
    await expect(solve({ ...small, target }, settings)).rejects.toThrow(message);
  });

  test("masking repairs a NaN outside the mask", async () => {
    const repaired = await result((to) => applyMask(spoilt(small.target, Number.NaN), small.mask, to, { outside: 1 }));
    expect(sameBytes(repaired.data, small.target.data)).toBe(true);
  });
});
