import { describe, expect, test } from "vitest";
import {
  carryPoints,
  composeFields,
  decomposeField,
  deformationToDisplacement,
  displacementToDeformation,
  inverseConsistency,
  invertField,
  padField,
  regularizeField,
  resampleField,
} from "../../dist/host-node/index.js";
import {
  AXES,
  add,
  apply,
  awkwardGrid,
  indexOf,
  isInside,
  plainGrid,
  rotation,
  subtract,
  transpose,
  worldOf,
} from "../support/geometry.js";
import { largestError, sameBytes, volumeOf, workspace } from "../support/volumes.js";

const { result } = workspace();
const call = (operation, inputs, options) => result((out, run) => operation(...inputs, out, { ...run, ...options }));

const grid = awkwardGrid([20, 16, 12]);
const first = (p) => add([0.5, -0.3, 0.2], apply([0.05, 0.02, 0, -0.03, 0.04, 0.01, 0, 0.02, -0.06], p));
const second = (p) => add([-0.2, 0.6, 0.1], apply([0, -0.1, 0.03, 0.1, 0, 0, 0.02, 0.05, 0.04], p));
const both = (p) => add(first(p), second(add(p, first(p))));
const wide = awkwardGrid([8, 8, 8], [6, 6, 6], [1, 2, 3]);

describe("composing", () => {
  test("carries a point by each field in turn, across grids", async () => {
    const out = await call(composeFields, [[volumeOf(grid, first), volumeOf(wide, second), volumeOf(wide, first)]]);
    expect(largestError(out, (p) => add(both(p), first(add(p, both(p)))))).toBeLessThan(1e-5);
    expect(out.said).toBe("");
  });

  test("beyond its grid the second field is zero, with a warning, or its border", async () => {
    const line = plainGrid([4, 1, 1]);
    const fields = [volumeOf(line, () => [2, 0, 0]), volumeOf(line, ([x]) => [0, x, 0])];
    const zero = await call(composeFields, [fields]);
    expect(largestError(zero, ([x]) => [2, x < 2 ? x + 2 : 0, 0])).toBe(0);
    expect(zero.said).toMatch(/2 voxel\(s\) were carried beyond/);
    expect(
      largestError(await call(composeFields, [fields], { outside: "nearest" }), ([x]) => [2, Math.min(x + 2, 3), 0]),
    ).toBe(0);
  });

  test("decomposing recovers the second field", async () => {
    const out = await call(decomposeField, [volumeOf(grid, both), volumeOf(grid, first)]);
    expect(largestError(out, (p) => (isInside(grid, p, 2) ? second(p) : undefined))).toBeLessThan(1e-3);
  });
});

describe("inverting", () => {
  // Up to 2 voxels, and zero on the faces, so that no point leaves the grid.
  const large = awkwardGrid([64, 60, 56], [0.9, 1, 1.2]);
  const smooth = volumeOf(large, (_, index) => {
    const bump = AXES.reduce((all, axis) => all * Math.sin((Math.PI * index[axis]) / (large.size[axis] - 1)), 1);
    return [1.5 * bump, -bump, bump * Math.cos(index[0] / 20)];
  });

  test("a field and its inverse compose to within 0.01 voxel of identity, in either order", async () => {
    const inverse = await call(invertField, [smooth]);
    for (const [fields, reported] of [
      [[inverse.path, smooth], "inverseThenField"],
      [[smooth, inverse.path], "fieldThenInverse"],
    ]) {
      const { data } = await call(composeFields, [fields]);
      let largest = 0;
      for (let at = 0; at < data.length; at += 3) {
        largest = Math.max(
          largest,
          Math.hypot(...indexOf({ ...large, origin: [0, 0, 0] }, [...data.subarray(at, at + 3)])),
        );
      }
      expect(largest).toBeLessThan(reported === "inverseThenField" ? 2e-4 : 0.01);
      expect(inverse.report[reported].maxVoxels).toBeCloseTo(largest, 5);
    }
    const threaded = await call(invertField, [smooth], { threads: 3, memory: "32M" });
    expect(sameBytes(threaded.data, inverse.data)).toBe(true);
    expect(threaded.report).toEqual(inverse.report);
  });

  test.each([
    [1.2, 1],
    [3, 1],
    [0, 3],
    [0.5, 0.4],
  ])("a turn of %d rad and a stretch of %d have their analytic inverse, on another grid", async (angle, stretch) => {
    const turn = rotation(0.2, 0.1, angle);
    const field = volumeOf(grid, (p) =>
      subtract(
        apply(turn, p).map((value) => value * stretch),
        p,
      ),
    );
    const origin = (q) => apply(transpose(turn), q).map((value) => value / stretch);
    const out = await call(invertField, [field], {
      reference: volumeOf(plainGrid([15, 15, 15], [1, 1, 1], [-7, -7, -7]), () => 0),
    });
    expect(largestError(out, (q) => (isInside(grid, origin(q), 0) ? subtract(origin(q), q) : undefined))).toBeLessThan(
      1e-3,
    );
  });

  test("a fold is refused with its place, unless it is allowed", async () => {
    const folded = volumeOf(plainGrid([9, 5, 5]), ([x, y, z]) => [x === 4 && y >= 3 && z >= 3 ? 2.5 : 0, 0, 0]);
    await expect(call(invertField, [folded])).rejects.toThrow(
      /folds in 3 cell\(s\), worst at voxel \(4, 3, 3\).*--allow-folds/,
    );
    await expect(carryPoints(folded, [[1, 1, 1]], { inverse: true })).rejects.toThrow(/folds/);
    const out = await call(invertField, [folded], { allowFolds: true });
    expect(out.report.foldedCells).toBe(3);
    expect(out.said).toMatch(/not unique/);
  });

  test("the inverse-consistency error has its analytic size, within a mask", async () => {
    const line = plainGrid([6, 1, 1], [2, 2, 2]);
    const fields = [volumeOf(line, () => [2, 0, 0]), volumeOf(line, ([x]) => [-2, x / 2, 0])];
    const mask = volumeOf(line, ([x]) => Number(x > 0), { Type: Uint8Array });
    const out = await result((output, run) => inverseConsistency(...fields, { ...run, mask, output }));
    expect([...out.data]).toEqual([0, 2, 3, 4, 5, 0]);
    expect(out.report).toEqual({
      voxels: 4,
      outside: 1,
      meanMillimetres: 3.5,
      maxMillimetres: 5,
      meanVoxels: 1.75,
      maxVoxels: 2.5,
    });
  });
});

test("points go from fixed to moved and back, and stay put beyond the field", async () => {
  const field = volumeOf(grid, first);
  const points = [worldOf(grid, [3.3, 4.1, 7.9]), worldOf(grid, [18, 1, 1]), [500, 0, 0]];
  const said = [];
  const moved = await carryPoints(field, points, { onMessage: ({ text }) => said.push(text) });
  const near = (wanted) => wanted.map((point) => point.map((value) => expect.closeTo(value, 3)));
  expect(moved).toEqual(near([...points.slice(0, 2).map((p) => add(p, first(p))), points[2]]));
  expect(said.join()).toMatch(/1 of 3 point\(s\) lie beyond/);
  expect(await carryPoints(field, moved, { inverse: true })).toEqual(near(points));
});

describe("changing the grid", () => {
  const field = volumeOf(grid, first);
  const stored = (p) => first(p).map(Math.fround);

  test("padding keeps each vector where it was in the world", async () => {
    const out = await call(padField, [field], { before: [1, 2, -3], after: 2 });
    expect(out.size).toEqual([23, 20, 11]);
    expect(largestError(out, (p) => (isInside(grid, p) ? stored(p) : [0, 0, 0]))).toBeLessThan(1e-9);
    const nearest = (p) =>
      worldOf(
        grid,
        indexOf(grid, p).map((at, axis) => Math.min(Math.max(at, 0), grid.size[axis] - 1)),
      );
    expect(largestError(await call(padField, [field], { outside: "nearest" }), (p) => stored(nearest(p)))).toBeLessThan(
      1e-9,
    );
  });

  test.each([
    [{ size: [10, 32, 5] }, [10, 32, 5]],
    [{ spacing: 2 }, [7, 9, 11]],
    [{ reference: volumeOf(wide, () => 0) }, [8, 8, 8]],
  ])("resampling %# keeps the vectors' lengths and the middle", async (options, size) => {
    const out = await call(resampleField, [field], options);
    expect(out.size).toEqual(size);
    expect(
      Math.hypot(
        ...worldOf(
          out,
          size.map((n) => (n - 1) / 2),
        ),
      ),
    ).toBeLessThan(1e-9);
    expect(
      largestError(out, (p) => (isInside(grid, p, 0) ? first(p) : isInside(grid, p) ? undefined : [0, 0, 0])),
    ).toBeLessThan(1e-5);
  });

  test("deformations in millimetres or indices become displacements, and back", async () => {
    const position = (p) => add(p, first(p));
    expect(largestError(await call(displacementToDeformation, [field]), position)).toBeLessThan(1e-5);
    expect(largestError(await call(deformationToDisplacement, [volumeOf(grid, position)]), first)).toBeLessThan(1e-5);
    const indices = volumeOf(grid, (p) => indexOf(grid, position(p)));
    expect(largestError(await call(deformationToDisplacement, [indices], { fieldUnits: "voxel" }), first)).toBeLessThan(
      1e-5,
    );
  });
});

describe("regularizing", () => {
  const box = plainGrid([17, 6, 5], [1, 2, 0.5]);
  const rough = volumeOf(box, (_, [x, y, z]) => [3 + (-1) ** (x + y + z), 0, 0]);

  test("between two pinned faces the field becomes linear", async () => {
    const constraintMask = volumeOf(box, ([x]) => Number(x % 16 === 0), { Type: Uint8Array });
    const constraintValues = volumeOf(box, ([x]) => (x === 16 ? [4, -2, 0] : [0, 0, 0]));
    const options = { constraintMask, constraintValues, precision: 1e-30 };
    const out = await call(regularizeField, [rough], options);
    expect(largestError(out, ([x]) => [x / 4, -x / 8, 0])).toBeLessThan(2e-3);
    expect(sameBytes((await call(regularizeField, [rough], { ...options, threads: 3 })).data, out.data)).toBe(true);
  });

  test("with no pins, or an empty mask, a checkerboard becomes a constant between its extremes", async () => {
    for (const constraintMask of [undefined, volumeOf(box, () => 0)]) {
      const out = await call(regularizeField, [rough], { constraintMask });
      expect(largestError(out, () => [out.data[0], 0, 0])).toBeLessThan(1e-5);
      expect(Math.abs(out.data[0] - 3)).toBeLessThan(1);
    }
  });
});
