// Synthesises a field, deforms a texture by it, and has DVC find the change in volume that was prescribed.
import { expect, test } from "vitest";
import { differentiateField, dvc, invertField, warp } from "../../dist/host-node/index.js";
import { plainGrid } from "../support/geometry.js";
import { sampled, texture } from "../support/specimen.js";
import { volumeOf } from "../support/volumes.js";
import { errorsIn } from "./reference.js";
import { ballCase, synthWorkspace } from "./support.js";

const { path, result, solve } = synthWorkspace();
const grid = plainGrid([64, 64, 64], [0.02, 0.02, 0.02]);
const fixed = { ...grid, ...sampled(grid.size, texture(3)) };
const voxelsFromCentre = (point) => Math.hypot(...point.map((at) => at / 0.02 - 32));

/** The Jacobian at DVC's nodes. */
async function recovered(prescribed, settings) {
  const [inverse, moved, output] = [path(), path(), path(`dvc-${settings.nodalSpacing}`)];
  // The field carries points from fixed to moved, so it is its inverse that makes the moved image.
  await invertField((await solve(prescribed, { accuracy: 1e-4 })).path, inverse, { threads: 1 });
  await warp(fixed, inverse, moved, { threads: 1 });
  await dvc(fixed, moved, { ...settings, output, threads: 1 });
  return result((to, options) => differentiateField(`${output}/NS${settings.nodalSpacing}`, "jacobian", to, options));
}

function errorsWithin(radius, found, jacobianAt) {
  const near = volumeOf(found, (point) => Number(voxelsFromCentre(point) < radius));
  return errorsIn(found.data, volumeOf(found, jacobianAt).data, near.data);
}

test("a smooth change of 3% either way, with DVC's defaults", async () => {
  const wave = ([x, y, z]) => 1 + 0.03 * Math.sin(1.5 * x + y + 0.5 * z - 1.9);
  const errors = errorsWithin(20, await recovered({ target: volumeOf(grid, wave) }, { nodalSpacing: 8 }), wave);
  expect(errors.max).toBeLessThan(0.002);
});

test("a ball that loses 6%, with the weak smoothing that its sharp edge needs", async () => {
  const found = await recovered(ballCase(grid, 0.48, 0.94), { nodalSpacing: 6, smoothing: "2:0.01" });
  // These nodes, and the elements around their neighbours, lie in the ball.
  const errors = errorsWithin(12, found, () => 0.94);
  expect(errors.rms).toBeLessThan(0.002);
});
