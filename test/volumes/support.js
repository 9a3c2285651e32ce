import { expect } from "vitest";
import { VOXEL_ARRAYS } from "../../dist/host-common/volume.js";
import { readVolume, VoxwarpError } from "../../dist/host-node/index.js";
import { succeed } from "../support/harness.js";
import { PYTHON } from "../support/paths.js";
import { random } from "../support/random.js";

export const TYPES = Object.keys(VOXEL_ARRAYS);

/** Oblique, anisotropic and off-centre. The direction is a rotation with exact entries. */
export const OBLIQUE = {
  spacing: [0.5, 0.75, 2],
  origin: [-10.5, 20.25, 30],
  direction: [2, -1, 2, 2, 2, -1, -1, 2, 2].map((value) => value / 3),
};
export const MIRRORED = {
  ...OBLIQUE,
  direction: OBLIQUE.direction.map((value, at) => (at % 3 === 2 ? -value : value)),
};

/** Values that span the type. */
export function makeVolume({ size = [5, 4, 3], type = "uint16", components = 1, frames = 1, seed = 1, ...rest } = {}) {
  const next = random(seed);
  const value = type.startsWith("float") ? () => 200 * next() - 100 : () => 2 ** 32 * next();
  const data = VOXEL_ARRAYS[type].from({ length: size[0] * size[1] * size[2] * components * frames }, value);
  return { data, size, type, components, frames, ...rest };
}

export function realValues({ data, rescale }) {
  return Array.from(data, (value) => value * (rescale?.slope ?? 1) + (rescale?.intercept ?? 0));
}

export function expectClose(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  const worst = expected.reduce(
    (most, value, i) => Math.max(most, Math.abs(actual[i] - value) / Math.max(1, Math.abs(value))),
    0,
  );
  expect(worst).toBeLessThanOrEqual(tolerance);
}

export function expectPlacement(actual, expected, tolerance = 1e-6) {
  for (const key of ["spacing", "origin", "direction"]) expectClose(actual[key], expected[key], tolerance);
}

/** Reads a volume, and adds the text of the messages that this gave. */
export async function read(input) {
  const messages = [];
  const volume = await readVolume(input, { onMessage: ({ text }) => messages.push(text) });
  return { ...volume, messages: messages.join("\n") };
}

/** The message of the typed error that `promise` must end in. */
export async function refusal(promise, code = "input") {
  const error = await promise.then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(VoxwarpError);
  expect(error.code).toBe(code);
  return error.message;
}

/** Runs a script in `folder`, with numpy as np, and returns the JSON that it prints. */
export async function python(folder, script) {
  const stdout = await succeed(PYTHON, ["-W", "ignore", "-c", `import json, os, numpy as np\n${script}`], {
    cwd: folder,
  });
  return stdout.trim() === "" ? undefined : JSON.parse(stdout);
}
