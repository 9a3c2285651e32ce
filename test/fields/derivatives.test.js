import { expect, test } from "vitest";
import { differentiateField } from "../../dist/host-node/index.js";
import {
  AXES,
  add,
  apply,
  awkwardGrid,
  determinant,
  IDENTITY,
  plainGrid,
  product,
  rotation,
  subtract,
  transpose,
} from "../support/geometry.js";
import { random } from "../support/random.js";
import { largestError, sameBytes, volumeOf, workspace } from "../support/volumes.js";

const { result } = workspace();
const derived = (field, quantity, options) =>
  result((out, run) => differentiateField(field, quantity, out, { ...run, ...options }));

/** Every quantity, from the gradient g[3 i + j] = du_i / dx_j. */
function analytic(g) {
  const f = add(IDENTITY, g);
  const tensor = (m) => [0, 4, 8, 1, 5, 2].map((at) => m[at] / 2);
  const curl = [g[7] - g[5], g[2] - g[6], g[3] - g[1]];
  return {
    jacobian: determinant(f),
    divergence: g[0] + g[4] + g[8],
    curl,
    "circulation-density": Math.hypot(...curl),
    "small-strain": tensor(add(g, transpose(g))),
    "green-lagrange-strain": tensor(subtract(product(transpose(f), f), IDENTITY)),
  };
}

const G = [0.11, -0.07, 0.04, 0.02, -0.15, 0.09, -0.05, 0.13, 0.06];
const CASES = Object.keys(analytic(G)).flatMap((quantity) =>
  ["second", "fourth"].map((stencil) => [quantity, stencil]),
);

test.each([...CASES, ["jacobian", "geometric"]])(
  "%s (%s) of an affine field is right at every voxel of an oblique, anisotropic, flipped grid",
  async (quantity, stencil) => {
    for (const size of [
      [9, 7, 6],
      [2, 3, 4],
    ]) {
      const out = await derived(
        volumeOf(awkwardGrid(size), (p) => add(apply(G, p), [1, 2, -1])),
        quantity,
        { stencil },
      );
      expect(largestError(out, () => analytic(G)[quantity])).toBeLessThan(3e-6);
    }
  },
);

test.each(CASES)("%s (%s) of a quadratic field is right on the faces too", async (quantity, stencil) => {
  const field = volumeOf(awkwardGrid([8, 7, 6]), ([x, y, z]) => [0.01 * y * y, 0.02 * x * z, -0.01 * z * z]);
  const gradient = ([x, y, z]) => [0, 0.02 * y, 0, 0.02 * z, 0, 0.02 * x, 0, 0, -0.02 * z];
  expect(
    largestError(await derived(field, quantity, { stencil }), (p) => analytic(gradient(p))[quantity]),
  ).toBeLessThan(3e-6);
});

test("only the fourth-order stencil is exact for a quartic", async () => {
  const field = volumeOf(plainGrid([12, 1, 1]), ([x]) => [1e-4 * x ** 4, 0, 0]);
  const error = async (stencil) =>
    largestError(await derived(field, "jacobian", { stencil }), ([x]) =>
      x >= 2 && x < 10 ? 1 + 4e-4 * x ** 3 : undefined,
    );
  expect(await error("fourth")).toBeLessThan(1e-6);
  expect(await error("second")).toBeGreaterThan(1e-3);
});

test("the geometric Jacobian is the mean of the adjoining cells' integrals", async () => {
  const next = random(3);
  const field = volumeOf(plainGrid([4, 3, 3]), () => AXES.map(() => 0.6 * (next() - 0.5)));
  const corners = Array.from({ length: 8 }, (_, corner) => AXES.map((axis) => (corner >> axis) & 1));
  const at = ([x, y, z], component) => field.data[3 * (x + 4 * (y + 3 * z)) + component];
  const slope = (cell, t, component, along) =>
    corners.reduce((sum, bits) => {
      const factors = bits.map((bit, axis) => (axis === along ? 2 * bit - 1 : bit ? t[axis] : 1 - t[axis]));
      return sum + at(add(cell, bits), component) * factors[0] * factors[1] * factors[2];
    }, 0);
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;
  // Two Gauss points on each axis integrate a trilinear cell's determinant exactly.
  const points = corners.map((bits) => bits.map((bit) => 0.5 + (bit - 0.5) / Math.sqrt(3)));
  const volume = (cell) =>
    mean(points.map((t) => determinant(IDENTITY.map((one, i) => one + slope(cell, t, Math.floor(i / 3), i % 3)))));
  const adjoining = (index) =>
    corners
      .map((bits) => subtract(index, bits))
      .filter((cell) => cell.every((i, axis) => i >= 0 && i < field.size[axis] - 1));
  const out = await derived(field, "jacobian", { stencil: "geometric" });
  expect(largestError(out, (_, index) => mean(adjoining(index).map(volume)))).toBeLessThan(2e-6);
});

test("principal Green-Lagrange strains ignore rotation, and compression is negative", async () => {
  const f = [rotation(0.4, 0.9, -0.2), [0.9, 0, 0, 0, 1.2, 0, 0, 0, 1], rotation(1, 2, 3)].reduce(product);
  const field = volumeOf(awkwardGrid([5, 5, 5]), (p) => subtract(apply(f, p), p));
  const out = await derived(field, "green-lagrange-strain", { principal: true });
  expect(largestError(out, () => [0.22, 0, -0.095])).toBeLessThan(1e-5);
});

test("the report counts folds, over every time step", async () => {
  const field = volumeOf(plainGrid([4, 3, 2]), ([x], _, frame) => [frame ? -1.5 * x : x, 0, 0], { frames: 2 });
  expect((await derived(field, "jacobian")).report).toEqual({ min: -0.5, max: 2, mean: 0.75, folded: 24 });
});

test.each(["fourth", "geometric"])("slabs leave no seam (%s)", async (stencil) => {
  const data = Float32Array.from({ length: 3 * 100 * 100 * 23 }, random(4));
  const field = { ...awkwardGrid([100, 100, 23]), components: 3, data };
  const [roomy, tight] = [
    await derived(field, "jacobian", { stencil }),
    await derived(field, "jacobian", { stencil, memory: "4M", threads: 3 }),
  ];
  expect(sameBytes(tight.data, roomy.data)).toBe(true);
  expect(tight.report).toEqual(roomy.report);
});
