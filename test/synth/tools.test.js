import { readFileSync } from "node:fs";
import { decode } from "fast-png";
import { describe, expect, test } from "vitest";
import * as library from "../../dist/host-node/index.js";
import { awkwardGrid, indexOf, plainGrid, worldOf } from "../support/geometry.js";
import { random } from "../support/random.js";
import { largestError, volumeOf } from "../support/volumes.js";
import { cube, synthWorkspace } from "./support.js";

const { path, result } = synthWorkspace();
const ONE = { threads: 1 };
/** Calls a library function whose last arguments are the output and the options. */
const made = (call, inputs, settings) => result((to, options) => call(...inputs, to, { ...options, ...settings }));
const row = (...values) => ({ size: [values.length, 1, 1], data: Float32Array.from(values) });
const sum = (values) => values.reduce((a, b) => a + b, 0);
const close = (values, digits = 5) => values.map((value) => expect.closeTo(value, digits));
const pNorm = (offsets, p) =>
  p > 99 ? Math.max(...offsets.map(Math.abs)) : sum(offsets.map((x) => Math.abs(x) ** p)) ** (1 / p);
const ball = (grid, centre, radius, p) =>
  volumeOf(grid, (at) =>
    Number(
      pNorm(
        at.map((x, i) => x - centre[i]),
        p,
      ) <= radius,
    ),
  );

describe("drawing", () => {
  test("disptools' sphere has 4169 voxels and 25 landmarks", async () => {
    const { data, report } = await made(library.drawSphere, [], { radius: 10, size: 40 });
    expect(sum(data)).toBe(4169);
    const distances = report.landmarks.map((point) => Math.hypot(...point.map((at) => at - 20)));
    expect(distances.sort((a, b) => a - b)).toEqual(close([0, ...Array(18).fill(5), ...Array(6).fill(10)]));
    expect(new Set(report.landmarks.map(String)).size).toBe(25);
    expect((await made(library.drawSphere, [], { radius: 3 })).size).toEqual([9, 9, 9]);
  });

  test.each([0.7, 1, 2, 3, Number.POSITIVE_INFINITY])("a ball of norm %s on an oblique grid", async (norm) => {
    const [grid, centre] = [awkwardGrid([17, 12, 8]), [7, 5.5, 3]];
    const drawn = await made(library.drawSphere, [], {
      radius: 4.3,
      norm,
      centre,
      inside: 3,
      outside: -1,
      reference: volumeOf(grid, () => 0),
    });
    const inside = (index) =>
      pNorm(
        index.map((at, i) => (at - centre[i]) * grid.spacing[i]),
        norm,
      ) <= 4.3;
    expect(largestError(drawn, (_, index) => (inside(index) ? 3 : -1))).toBe(0);
    expect(indexOf(grid, drawn.report.landmarks[0])).toEqual(close(centre));
  });

  test("polar coordinates, and a ball filled by a function of them", async () => {
    const polar = ([x, y, z]) => [Math.hypot(x, y, z) / 3, Math.atan2(Math.hypot(x, y), z), Math.atan2(y, x)];
    const at = (p) => polar(p.map((value) => value - 4));
    expect(largestError(await made(library.drawPolarCoordinates, [], { radius: 3 }), at)).toBeLessThan(1e-6);
    const inside = (rho, theta, phi) => rho + 2 * theta + 3 * phi;
    const filled = await made(library.drawSphere, [], { radius: 3, inside, outside: 7 });
    expect(largestError(filled, (p) => (at(p)[0] <= 1 ? inside(...at(p)) : 7))).toBeLessThan(1e-5);
  });

  test("a blur keeps the mass, and adds its variance", async () => {
    const { data } = await made(library.drawSphere, [], { radius: 0.1, size: 25, spacing: 0.5, sigma: 1 });
    expect(sum(data)).toBeCloseTo(1, 4);
    expect(sum(data.map((value, at) => value * (0.5 * ((at % 25) - 12)) ** 2))).toBeCloseTo(1, 1);
  });

  test("the sine field", async () => {
    const wanted = (p) => Array(3).fill(Math.sin(sum(p.map((at) => (at / 12) ** 2))));
    expect(largestError(await made(library.drawSineField, [7]), wanted)).toBeLessThan(1e-7);
  });

  test("scaling keeps things where they are, and labels what they are", async () => {
    const ramp = ([x, y, z]) => x - 2 * y + z;
    const scaled = await made(library.scaleImage, [volumeOf(awkwardGrid([24, 20, 10]), ramp)], { size: [12, 10, 20] });
    const inner = (index) => index.every((at, i) => at > 2 && at < scaled.size[i] - 3);
    expect(largestError(scaled, (p, index) => (inner(index) ? ramp(p) : undefined))).toBeLessThan(1e-3);
    const labels = await made(library.scaleImage, [row(1, 5, 2)], { size: [6, 1, 1], interpolator: "nearest" });
    expect([...labels.data]).toEqual([1, 1, 5, 5, 2, 2]);
  });

  test("masking a field", async () => {
    const field = { ...row(1, 2, 3, 4, 5, 6, 7, 8, 9), size: [3, 1, 1], components: 3 };
    expect([...(await made(library.applyMask, [field, row(2, 0, 1)])).data]).toEqual([1, 2, 3, 0, 0, 0, 7, 8, 9]);
  });

  test.each([
    ["ball", (d) => Math.hypot(...d) <= 3.5],
    ["box", (d) => Math.max(...d) <= 3],
    ["cross", (d) => Math.max(...d) <= 3 && d.filter(Boolean).length <= 1],
  ])("dilation by a %s", async (kernel, reaches) => {
    const seeds = [
      [1, 2, 0],
      [9, 8, 6],
      [10, 8, 6],
    ];
    const mask = volumeOf(plainGrid([15, 13, 11]), (p) => (seeds.some((seed) => `${seed}` === `${p}`) ? 0.25 : 0));
    const wanted = (p) => Number(seeds.some((seed) => reaches(seed.map((at, i) => Math.abs(at - p[i])))));
    expect(largestError(await made(library.dilateMask, [mask], { radius: 3, kernel }), wanted)).toBe(0);
  });
});

describe("slices", () => {
  async function pixels(image, settings) {
    const file = path("slice.png");
    await library.drawSlice(image, file, settings);
    const { width, height, data } = decode(readFileSync(file));
    return { width, height, data: [...data] };
  }

  test("the axis and the index choose the slice, and pixels are square", async () => {
    const image = volumeOf(plainGrid([4, 2, 2], [1, 1, 2]), (_, [x, y, z]) => 100 * x + 10 * y + z);
    const { width, height, data } = await pixels(image, { axis: "x", index: 1, window: [0, 255] });
    expect([width, height, data.filter((_, at) => at % 3 === 0)]).toEqual([
      2,
      4,
      [100, 110, 100, 110, 101, 111, 101, 111],
    ]);
  });

  test("colours", async () => {
    const colourMap = [
      [0, 255, 0, 0],
      [10, 0, 0, 255],
    ];
    const colours = async (image, settings) => (await pixels(image, settings)).data;
    expect(await colours(row(-5, 2, 50), { colourMap })).toEqual([255, 0, 0, 204, 0, 51, 0, 0, 255]);
    expect(await colours(row(5), { colourMap, hsv: true })).toEqual([0, 255, 0]);
    expect(await colours(row(1, 2), { colourMap, rescale: true })).toEqual([255, 0, 0, 0, 0, 255]);
    expect(await colours(row(3, 4, 6, Number.NaN), { colourMap: "hot" })).toEqual([
      0, 0, 0, 255, 0, 0, 255, 255, 255, 255, 0, 255,
    ]);
  });
});

describe("Jacobians", () => {
  test("conversions", async () => {
    const converted = async (image, kind, settings) => [
      ...(await made(library.convertJacobian, [image, kind], settings)).data,
    ];
    expect(await converted(row(0.25, 0.5, 1, 3, -1), "to-volume-change", { floor: 0.1 })).toEqual([-3, -1, 0, 2, -9]);
    expect(await converted(row(-3, -1, 0, 2), "from-volume-change")).toEqual([0.25, 0.5, 1, 3]);
    expect(await converted(row(-1, 0, 2), "floor", { floor: 0.5 })).toEqual([0.5, 0.5, 2]);
    expect(await converted(row(0.75, 1.5), "to-atrophy")).toEqual([0.25, -0.5]);
  });

  test("redistribution", async () => {
    const { data } = await made(library.redistributeVolumeChange, [row(1.5, 1, 1.25, 1), row(1, 0, 0, 0)]);
    expect([...data]).toEqual([1.5, 0.75, 1, 0.75]);
  });

  test("the geometric mean of maps and fields", async () => {
    const grid = awkwardGrid([6, 5, 4]);
    const inputs = [volumeOf(grid, (p) => p), volumeOf(grid, (_, [x]) => x - 1), volumeOf(grid, () => 0.5)];
    const mean = await made(library.averageJacobians, [inputs], { floor: 0.01 });
    expect(largestError(mean, (_, [x]) => Math.cbrt(8 * Math.max(x - 1, 0.01) * 0.5))).toBeLessThan(1e-5);
  });
});

describe("measures", () => {
  test("overlap", async () => {
    expect(await library.measureOverlap(row(1, 2, 3, 0, -1), row(0, 1, 1, 1, 1), ONE)).toMatchObject({
      jaccard: 2 / 5,
      dice: 4 / 7,
    });
    await expect(library.measureOverlap(row(0), row(0), ONE)).rejects.toThrow(/empty/);
    await expect(library.measureOverlap(row(1), row(1, 1), ONE)).rejects.toThrow(/2 x 1 x 1/);
  });

  test("entropy and mutual information agree with counting", async () => {
    const next = random(2);
    const first = volumeOf(cube(12), () => Math.floor(8 * next() ** 2));
    const second = { ...first, data: first.data.map((value) => Math.min(7, value + Math.floor(3 * next()))) };
    const mask = volumeOf(first, ([x]) => Number(x > 3));
    function entropyOf(values) {
      const counts = Array(64).fill(0);
      for (const value of values.filter((_, at) => mask.data[at])) counts[value] += 1 / sum(mask.data);
      return -sum(counts.filter(Boolean).map((share) => share * Math.log(share)));
    }
    const [a, b, joint] = [first.data, second.data, first.data.map((value, at) => 8 * value + second.data[at])].map(
      entropyOf,
    );
    const options = { ...ONE, mask, bins: 8 };
    const found = await library.measureMutualInformation(first, second, options);
    expect([found.firstEntropy, found.secondEntropy, found.mutualInformation, found.normalized]).toEqual(
      close([a, b, a + b - joint, (a + b - joint) / Math.sqrt(a * b)]),
    );
    const entropy = async (settings) => (await library.measureEntropy(first, { ...options, ...settings })).entropy;
    expect(await entropy()).toBeCloseTo(a, 5);
    expect(await entropy({ bins: 2, window: [0, 7] })).toBeCloseTo(
      entropyOf(first.data.map((value) => value > 3.5)),
      5,
    );
    expect(await entropy({ sigma: 1 })).toBeGreaterThan(a + 0.01);
  });

  test("the centre of mass is in world space", async () => {
    const grid = awkwardGrid([9, 8, 7]);
    const image = volumeOf(grid, (_, index) => ({ "1,2,3": 1, "5,6,3": 3 })[index] ?? 0);
    expect(await library.measureCentreOfMass(image, ONE)).toEqual({ centre: close(worldOf(grid, [4, 5, 3])), mass: 4 });
  });

  test("outliers", async () => {
    const values = row(-50, 1, 2, 3, 4, 5, 100);
    expect(await library.measureRobustMean(values, ONE)).toMatchObject({
      median: 3,
      medianDeviation: 2,
      rejected: 2,
      mean: 3,
      standardDeviation: Math.SQRT2,
    });
    expect(await library.measureRobustMean(values, { ...ONE, highOnly: true })).toMatchObject({
      kept: 6,
      mean: expect.closeTo(-35 / 6),
    });
    expect(await library.measureRobustMean(row(2, 2, 2), ONE)).toMatchObject({ kept: 3, mean: 2 });
  });

  test("volume change", async () => {
    const jacobian = { ...row(0.5, 1.5, 3, 9), spacing: [1, 2, 3] };
    expect(await library.measureVolumeChange(jacobian, { ...ONE, mask: row(1, 1, 1, 0) })).toMatchObject({
      volumeBefore: 18,
      volumeAfter: 30,
      meanJacobianError: 1,
      totalChange: 3.5,
      totalSquaredChange: 5.25,
      meanChange: expect.closeTo(3.5 / 3),
    });
  });

  test.each([
    ["octahedron", 1, (4 / 3) * 1000, 4 * Math.sqrt(3) * 100],
    ["sphere", 2, (4 / 3) * Math.PI * 1000, 400 * Math.PI],
    ["cube", 100, 8000, 2400],
  ])("the shape indices of a %s, in anisotropic voxels", async (name, norm, volume, area) => {
    const centre = [16.23, 7.31, 4.07];
    const shape = await library.measureShape(
      ball(plainGrid([48, 38, 30], [0.5, 0.625, 0.8], [4, -4, -7]), centre, 10, norm),
      ONE,
    );
    expect(shape.volume / volume).toBeCloseTo(1, 1);
    expect(shape.radius[name]).toBeCloseTo(10, 1);
    expect(shape.centroid).toEqual(close(centre, 0));
    // Thirteen directions see a flat face up to 10% too small.
    expect(Math.abs(shape.area / area - 1)).toBeLessThan(name === "sphere" ? 0.01 : 0.12);
    for (const [other, fit] of Object.entries(shape.fit)) expect(fit > 0.95, other).toBe(other === name);
    if (name === "sphere") expect(shape.sphericity).toBeCloseTo(1, 1);
    else expect(shape.compactness[name]).toBeCloseTo(1, 1);
    if (name === "cube") expect(shape.cubicity).toBeCloseTo(1, 5);
  });

  test("cubicity follows a turned box, and a ball to fit can be given", async () => {
    const turned = ([x, y, z]) =>
      Math.abs(0.8 * x + 0.6 * y) < 20 && Math.abs(0.8 * y - 0.6 * x) < 10 && Math.abs(z) < 5;
    const box = volumeOf(plainGrid([50, 50, 12], [1, 1, 1], [-24.4, -24.3, -5.5]), (p) => Number(turned(p)));
    expect(8 * (await library.measureShape(box, ONE)).cubicity).toBeGreaterThan(0.88);
    const { fit } = await library.measureShape(ball(cube(9), [4, 4, 4], 2, 100), {
      ...ONE,
      radius: 1,
      centre: [2, 4, 4],
    });
    expect(fit.cube).toBe(18 / (125 + 9));
  });
});
