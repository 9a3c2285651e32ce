import { expect, test } from "vitest";
import { register } from "../../dist/host-node/index.js";
import { add, apply, plainGrid, rotation, subtract } from "../support/geometry.js";
import { sameBytes, volumeOf } from "../support/volumes.js";
import { LIGHT, meanError, pair, texture } from "./support.js";

const GRID = plainGrid([40, 36, 32], [1, 1, 1.2]);
const CENTRE = [20, 18, 19];
const turn = (point, ...angles) => subtract(add(apply(rotation(...angles), subtract(point, CENTRE)), CENTRE), point);
const motion = (point) =>
  add(turn(point, 0.05, -0.04, 0.1), [
    3 + 1.5 * Math.sin(point[1] / 8),
    -2 + 1.2 * Math.cos(point[2] / 7),
    1.5 * Math.sin(point[0] / 9),
  ]);
const formOf = ({ settings }) => settings.image_slots[0].cost_function[0].form;

test.each([
  ["like contrast", (value) => 40 * value + 1000, {}, "guarded"],
  ["inverted contrast", (value) => -value, {}, "unsigned"],
  ["folded contrast, with the switch", (value) => Math.abs(value - 2), { multimodal: true }, "unsigned"],
])("a known deformation is recovered across %s", async (_, shade, options, form) => {
  const { fixed, moving } = pair(GRID, motion, { shade });
  const result = await register(fixed, moving, { ...LIGHT, ...options });
  expect(formOf(result)).toBe(form);
  expect(result.foldedVoxels).toBe(0);
  expect(meanError(result.field, motion, 7)).toBeLessThan(0.3);
});

test("a large turn is found although the headers put the images far apart, in any unit", async () => {
  const unit = 0.01;
  const truth = (point) => turn(point, 0, 0, 0.6);
  const { fixed, moving } = pair(GRID, truth, { seed: 3, shortest: 6 });
  const spacing = GRID.spacing.map((step) => step * unit);
  const { field } = await register({ ...fixed, spacing }, { ...moving, spacing, origin: [50, -20, 7] }, LIGHT);
  const scaled = (point) => truth(point.map((at) => at / unit)).map((part, axis) => part * unit + [50, -20, 7][axis]);
  expect(meanError(field, scaled, 9) / unit).toBeLessThan(0.3);
});

test("flat images are registered, with the same bytes on any number of threads", async () => {
  const inPlane = ([x, y]) => [6 + 2 * Math.sin(y / 15), -4 + 2 * Math.cos(x / 18), 0];
  const { fixed, moving } = pair(plainGrid([110, 90, 1]), inPlane, { shortest: 6 });
  const { field } = await register(fixed, moving, LIGHT);
  expect(meanError(field, inPlane, 12)).toBeLessThan(0.3);
  expect(sameBytes((await register(fixed, moving, { ...LIGHT, threads: 3 })).field.data, field.data)).toBe(true);
});

test("a mask keeps a part that didn't move from misleading it", async () => {
  const grid = plainGrid([90, 80, 1]);
  const [object, frame] = [texture(1, 6), texture(2, 6)];
  const within = ([x, y], reach) => Math.hypot(x - 45, y - 40) < reach;
  const image = (by) => volumeOf(grid, (point) => (within(point, 30) ? object(add(point, by)) : 3 * frame(point)));
  const fixedMask = volumeOf(grid, (point) => Number(within(point, 20)));
  const { affine } = await register(image([5, -4, 0]), image([0, 0, 0]), { ...LIGHT, fixedMask });
  expect(45 * affine[0] + 40 * affine[1] + affine[3]).toBeCloseTo(50, 0);
});

test("unrelated images give a warning, and still no fold", async () => {
  const [fixed, moving] = [1, 2].map((seed) => volumeOf(plainGrid([150, 140, 1]), texture(seed, 2)));
  const warnings = [];
  const onMessage = ({ level, text }) => level === "warning" && warnings.push(text);
  expect((await register(fixed, moving, { ...LIGHT, onMessage })).foldedVoxels).toBe(0);
  expect(warnings.join()).toMatch(/match poorly/);
});

test("images whose field can't fit are refused before the search for the affine start", async () => {
  const image = {
    size: [100, 100, 100],
    spacing: [1, 1, 1],
    data: Uint8Array.from({ length: 1e6 }, (_, i) => i % 251),
  };
  const reports = [];
  const refused = register(image, image, { ...LIGHT, memory: "24M", onProgress: (report) => reports.push(report) });
  await expect(refused).rejects.toMatchObject({ code: "memory" });
  expect(reports).toEqual([]);
});
