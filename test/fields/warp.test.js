import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { dvc, warp } from "../../dist/host-node/index.js";
import { AXES, add, apply, awkwardGrid, indexOf, isInside, plainGrid } from "../support/geometry.js";
import { testWith } from "../support/harness.js";
import { shared } from "../support/paths.js";
import { random } from "../support/random.js";
import { largestError, load, sameBytes, volumeOf, workspace } from "../support/volumes.js";

const { path, result, save } = workspace();
const warped = (image, field, options) => result((out, run) => warp(image, field, out, { ...run, ...options }));
const shift = (grid, vector, options) => volumeOf(grid, () => vector, options);

const sinc = (x) => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));
const windowed = (shape) => (d) => (d > -5 && d <= 5 ? sinc(d) * shape(d / 5) : 0);
/** The weight of a voxel at signed distance d from the sample. The B-spline's is that of its cardinal form. */
const KERNELS = {
  NearestNeighbour: (d) => Number(d > -0.5 && d <= 0.5),
  Linear: (d) => Math.max(0, 1 - Math.abs(d)),
  BSpline(d) {
    const cubic = (t) => (Math.max(0, 2 - Math.abs(t)) ** 3 - 4 * Math.max(0, 1 - Math.abs(t)) ** 3) / 6;
    const taps = [-1, 0, 1, 2].map((k) => Math.floor(d) + k);
    return taps.reduce((sum, k) => sum + Math.sqrt(3) * (Math.sqrt(3) - 2) ** Math.abs(k) * cubic(d - k), 0);
  },
  Gaussian(d) {
    let sum = 0;
    for (let t = -0.495; t < 0.5 && Math.abs(d) < 3.7; t += 0.01) sum += Math.exp(-((d + t) ** 2) / 1.28);
    return sum;
  },
  BlackmanWindowedSinc: windowed((t) => 0.42 + 0.5 * Math.cos(Math.PI * t) + 0.08 * Math.cos(2 * Math.PI * t)),
  CosineWindowedSinc: windowed((t) => Math.cos((Math.PI * t) / 2)),
  HammingWindowedSinc: windowed((t) => 0.54 + 0.46 * Math.cos(Math.PI * t)),
  LanczosWindowedSinc: windowed(sinc),
  WelchWindowedSinc: windowed((t) => 1 - t * t),
};
const NAMES = Object.keys(KERNELS);

/** The weight of each voxel of an axis, with those of the voxels beyond it folded in by the border rule. */
function axisWeights(name, at, size) {
  const weights = new Array(size).fill(0);
  for (let tap = Math.floor(at) - 20; tap <= at + 20; tap++) {
    const folded = Math.abs(tap) % Math.max(2 * size - 2, 1);
    const voxel =
      name === "BSpline" ? Math.min(folded, Math.abs(2 * size - 2 - folded)) : Math.min(Math.max(tap, 0), size - 1);
    if (name !== "Gaussian" || voxel === tap) weights[voxel] += KERNELS[name](tap - at);
  }
  const sum = name === "Gaussian" ? weights.reduce((a, b) => a + b) : 1;
  return weights.map((weight) => weight / sum);
}

function plainSample(name, image, point) {
  if (!isInside(image, point)) return 0;
  const [nx, ny] = image.size;
  const [wx, wy, wz] = indexOf(image, point).map((at, axis) => axisWeights(name, at, image.size[axis]));
  return image.data.reduce(
    (sum, value, i) => sum + value * wx[i % nx] * wy[Math.floor(i / nx) % ny] * wz[Math.floor(i / nx / ny)],
    0,
  );
}

describe("interpolators", () => {
  testWith("../shared")("all nine match ITK to 1e-4 of the grey range", async () => {
    const file = (name) => shared("data", "itk-warp", `${name}.mha`);
    const { data } = await load(file("image"));
    const range = Math.max(...data) - Math.min(...data);
    for (const interpolator of NAMES) {
      const [ours, itk] = [
        await warped(file("image"), file("field"), { interpolator }),
        await load(file(interpolator)),
      ];
      expect(
        Math.max(...itk.data.map((value, i) => Math.abs(value - ours.data[i]))) / range,
        interpolator,
      ).toBeLessThan(1e-4);
    }
  });

  test.each(NAMES)("%s matches its formula on thick and thin images, borders included", async (interpolator) => {
    for (const size of [
      [13, 6, 5],
      [7, 2, 1],
    ]) {
      const image = volumeOf(awkwardGrid(size), random(1));
      const motion = (p) => add([0.2, -0.3, 0.1], apply([0.05, 0.02, 0, -0.03, 0.04, 0.01, 0, 0.02, -0.06], p));
      const field = volumeOf(awkwardGrid([9, 9, 9], [4, 4, 4], [1, 2, 3]), motion);
      const out = await warped(image, field, { interpolator });
      expect(out.report.steps[0].outside).toBeLessThan(image.data.length / 2);
      expect(largestError(out, (p) => plainSample(interpolator, image, add(p, motion(p))))).toBeLessThan(4e-5);
    }
  });

  test("the default is the B-spline, and halves round up for the nearest neighbour", async () => {
    const grid = plainGrid([6, 1, 1]);
    const image = { ...grid, data: Float32Array.of(1, 2, 4, 8, 16, 32) };
    const half = shift(grid, [0.5, 0, 0]);
    expect((await warped(image, half)).data).toEqual((await warped(image, half, { interpolator: "b-spline" })).data);
    expect([...(await warped(image, half, { interpolator: "nn" })).data]).toEqual([2, 4, 8, 16, 32, 0]);
    expect([...(await warped(image, half, { interpolator: "nn", weight: -1 })).data]).toEqual([...image.data]);
  });
});

describe("geometry", () => {
  const ramp = ([x, y, z]) => 2 * x - 3 * y + z;

  test("nothing moves where the field is undefined, and the result can take another grid", async () => {
    const image = volumeOf(awkwardGrid([30, 24, 16]), ramp);
    const field = shift(awkwardGrid([3, 3, 3], [2, 2, 2], [1, 0, 2]), [1, 0.5, -1]);
    const reference = volumeOf(plainGrid([9, 8, 7], [1, 1, 1], [-4, -4, -3]), () => 0);
    const out = await warped(image, field, { interpolator: "Linear", reference });
    expect(out).toMatchObject({ size: reference.size, origin: reference.origin });
    expect(largestError(out, (p) => ramp(isInside(field, p) ? add(p, [1, 0.5, -1]) : p))).toBeLessThan(1e-4);
  });

  test("each component of an image is warped by itself", async () => {
    const grid = plainGrid([9, 5, 4]);
    const colour = (p) => [ramp(p), p[0], 7];
    const out = await warped(volumeOf(grid, colour), shift(grid, [1, 0, 0]));
    expect(largestError(out, (p) => (p[0] < 8 ? colour(add(p, [1, 0, 0])) : [0, 0, 0]))).toBeLessThan(1e-4);
  });

  test("a single slice takes a field of two components", async () => {
    const grid = plainGrid([8, 8, 1]);
    const out = await warped(volumeOf(grid, ramp), shift(grid, [1, 2]));
    expect(largestError(out, ([x, y]) => (x < 7 && y < 6 ? ramp([x + 1, y + 2, 0]) : 0))).toBeLessThan(1e-4);
  });

  test("an image with no spacing takes the grid of a field of its size, and is refused otherwise", async () => {
    const field = shift(plainGrid([4, 1, 1], [0.5, 0.5, 0.5], [9, 9, 9]), [0.5, 0, 0]);
    const out = await warped({ size: [4, 1, 1], data: Uint8Array.of(1, 2, 3, 4) }, field);
    expect([...out.data]).toEqual([2, 3, 4, 0]);
    expect(out.said).toMatch(/states no spacing/);
    await expect(warped({ size: [3, 1, 1], data: new Uint8Array(3) }, field)).rejects.toThrow(/@spacing=/);
  });

  test("a DVC result of scans with no spacing pulls each step back to the fixed scan", async () => {
    const size = [24, 24, 24];
    const texture = ([x, y, z]) =>
      Math.sin(0.7 * x + 0.2 * y) + Math.sin(0.6 * y - 0.3 * z) + Math.sin(0.8 * z + 0.25 * x);
    const scans = volumeOf(plainGrid(size), ([x, y, z], _, step) => texture([x - 0.6 * step, y + 0.4 * step, z]), {
      frames: 3,
    });
    const [fixed, ...moved] = AXES.map((step) => ({
      size,
      data: scans.data.subarray(step * 24 ** 3, (step + 1) * 24 ** 3),
    }));
    await dvc(fixed, moved, { nodalSpacing: 12, voxelSizeMicrons: 39, output: path("dvc"), threads: 1 });
    const out = await warped({ size, frames: 3, data: scans.data }, path("dvc/NS12"));
    expect(out.said).toMatch(/taken to be in its voxels/);
    const sequence = { ...out, ...plainGrid(size) };
    expect(largestError(sequence, (p) => (isInside(sequence, p, 5) ? texture(p) : undefined))).toBeLessThan(0.02);
  });

  test("a row wider than the prefilter's strips is still interpolated through its voxels", async () => {
    const image = volumeOf(plainGrid([301, 5, 4]), random(5));
    const out = await warped(image, shift(image, [0, 0, 0]));
    expect(largestError(out, (_, [x, y, z]) => image.data[x + 301 * (y + 5 * z)])).toBeLessThan(1e-5);
  });

  test("vectors in centimetres or voxels give what millimetres do", async () => {
    const grid = awkwardGrid([8, 7, 6]);
    const image = volumeOf(grid, ramp);
    const inVoxels = [1, -0.5, 0.25];
    const vector = apply(
      grid.direction,
      AXES.map((i) => inVoxels[i] * grid.spacing[i]),
    );
    const inCentimetres = shift(
      grid,
      vector.map((value) => value / 10),
    );
    const marked = await save(inCentimetres, undefined, { vectorUnit: "cm" });
    for (const [field, fieldUnits] of [
      [inCentimetres, "cm"],
      [marked],
      [marked, "cm"],
      [shift(grid, inVoxels), "voxel"],
    ]) {
      const out = await warped(image, field, { fieldUnits, interpolator: "Linear" });
      expect(
        largestError(out, (p) => (isInside(grid, add(p, vector), 0.01) ? ramp(add(p, vector)) : undefined)),
      ).toBeLessThan(1e-4);
    }
    expect((await warped(image, marked, { fieldUnits: "mm" })).said).toMatch(/header says .* cm/);
  });
});

describe("voxel types", () => {
  const grid = plainGrid([11, 1, 1]);
  const half = shift(grid, [0.5, 0, 0]);

  test.each([
    [Uint8Array, 0, 255],
    [Int8Array, -128, 127],
    [Uint16Array, 0, 65535],
    [Int16Array, -32768, 32767],
  ])("%o keeps its type, rounded and clamped", async (Type, low, high) => {
    const image = volumeOf(grid, ([x]) => (x % 5 < 3 ? low : high), { Type });
    const [kept, exact] = [await warped(image, half), await warped(image, half, { type: "float32" })];
    expect(Math.max(...exact.data)).toBeGreaterThan(high);
    expect(Math.min(...exact.data)).toBeLessThan(low);
    expect(kept.data).toBeInstanceOf(Type);
    expect(largestError(kept, ([x]) => Math.min(Math.max(exact.data[x], low), high))).toBeLessThanOrEqual(0.5);
  });

  test.each([Int32Array, Uint32Array, Float64Array])("labels beyond float32 survive in %o", async (Type) => {
    const image = volumeOf(grid, ([x]) => 614454277 + x, { Type });
    expect((await warped(image, half, { interpolator: "NearestNeighbour" })).data).toEqual(
      Type.of(...image.data.slice(1), 0),
    );
  });

  test("a rescale is honoured, also for the fill", async () => {
    const image = {
      ...volumeOf(grid, ([x]) => 100 + 2 * x, { Type: Uint16Array }),
      rescale: { slope: 2, intercept: -1024 },
    };
    const out = await warped(image, half, { interpolator: "Linear", fill: -1000 });
    expect(largestError(out, ([x]) => (x < 10 ? 2 * (101 + 2 * x) - 1024 : -1000))).toBe(0);
  });

  test("NaN marks samples from outside, and needs a float", async () => {
    const image = volumeOf(grid, () => 7, { Type: Uint8Array });
    const out = await warped(image, half, { fill: Number.NaN, interpolator: "Linear" });
    expect(out.data).toEqual(Float32Array.of(...new Array(10).fill(7), Number.NaN));
    expect(out.report.steps).toEqual([{ warped: true, outside: 1 }]);
    await expect(warped(image, half, { fill: Number.NaN, type: "int16" })).rejects.toThrow(/int16 can't hold NaN/);
    expect((await warped(out.path, half)).said).toMatch(/holds NaN .* Linear/);
  });
});

describe("sequences", () => {
  const grid = plainGrid([12, 2, 2]);
  // A ramp that moves by 2 mm a step. Field k shifts by k + 1.
  const images = volumeOf(grid, ([x], _, frame) => x - 2 * frame, { frames: 3 });
  const fields = (frames) => volumeOf(grid, (_p, _i, frame) => [frame + 1, 0, 0], { frames });
  const shifts = ({ data }) => [0, 1, 2].map((frame) => data[48 * frame] + 2 * frame);

  test.each([
    [3, {}, [1, 2, 3], /^$/],
    [2, {}, [0, 1, 2], /first image is left untouched/],
    [1, {}, [0, 0, 1], /first 2 images are left untouched. --uniform/],
    [5, {}, [1, 2, 3], /last 2 field\(s\) are ignored/],
    [1, { uniform: true }, [1, 1, 1], /^$/],
    [3, { weight: 0.5 }, [0.5, 1, 1.5], /^$/],
  ])("%i field(s) for 3 images with %j", async (count, options, wanted, message) => {
    const out = await warped(images, fields(count), { interpolator: "Linear", ...options });
    expect(shifts(out)).toEqual(wanted);
    expect(out.said).toMatch(message);
  });

  test("several fields are the steps in order, and the first image is not even smoothed", async () => {
    const out = await warped(images, [shift(grid, [3, 0, 0]), shift(grid, [4, 0, 0])], { interpolator: "Gaussian" });
    expect(out.data.slice(0, 48)).toEqual(images.data.slice(0, 48));
    expect(shifts(out).map(Math.round)).toEqual([0, 3, 4]);
  });

  test.each([
    [undefined, [0, 0, 0]],
    ["first", [0, 0, -2]],
    [volumeOf(grid, ([x]) => x - 1), [1, 1, -1]],
  ])("the residual against choice %#", async (against, wanted) => {
    const residual = path();
    const options = { interpolator: "Linear", fill: Number.NaN, residual, against };
    const { report } = await warped(images, shift(grid, [2, 0, 0], { frames: 2 }), options);
    expect(largestError(await load(residual), ([x], _, frame) => (x < 10 ? wanted[frame] : undefined))).toBe(0);
    expect(report.steps.map((step) => step.residualRms)).toEqual(wanted.map(Math.abs));
  });
});

describe("streaming", () => {
  const next = random(2);
  const noise = (grid, components, scale) => {
    const data = Float32Array.from(
      { length: grid.size.reduce((a, b) => a * b) * components },
      () => scale * (next() - 0.5),
    );
    return { ...grid, components, data };
  };
  // Each is larger than its share of the least memory below.
  const image = noise(awkwardGrid([101, 100, 90], [1, 1, 1]), 1, 1000);
  const field = noise(awkwardGrid([70, 70, 70], [1.5, 1.5, 1.5], [2, 1, 0]), 3, 6);
  const reference = noise(plainGrid([37, 30, 30], [3, 3, 3], [-55, -45, -45]), 1, 0);

  test.each(["NearestNeighbour", "Linear", "BSpline", "Gaussian", "WelchWindowedSinc"])(
    "%s gives the same bytes for any memory and threads",
    async (interpolator) => {
      const roomy = await warped(image, field, { interpolator, reference });
      const tight = await warped(image, field, { interpolator, reference, memory: "8M", threads: 3 });
      expect(sameBytes(tight.data, roomy.data)).toBe(true);
      expect(tight.report).toEqual(roomy.report);
    },
  );

  test("so does a field that throws neighbours to opposite ends of the image", async () => {
    const wild = noise(plainGrid([9, 4, 3]), 3, 120);
    const [roomy, tight] = [
      await warped(image, wild, { reference: wild }),
      await warped(image, wild, { reference: wild, memory: "7M" }),
    ];
    expect(sameBytes(tight.data, roomy.data)).toBe(true);
  });

  test("cancelling leaves no file", async () => {
    const controller = new AbortController();
    const out = path();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    await expect(warp(image, field, out, options)).rejects.toMatchObject({ code: "cancelled" });
    expect(existsSync(out)).toBe(false);
  });
});
