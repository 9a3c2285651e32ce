import { registration } from "../../dist/host-node/index.js";
import { add, indices, plainGrid, subtract, worldOf } from "../support/geometry.js";
import { random } from "../support/random.js";
import { volumeOf } from "../support/volumes.js";

export const LIGHT = { threads: 1, memory: "128M" };

/** A smooth function of world position: waves whose lengths run from `shortest` to eight times that. */
export function texture(seed, shortest = 5) {
  const next = random(seed);
  const waves = Array.from({ length: 24 }, () => {
    const direction = [next() - 0.5, next() - 0.5, next() - 0.5];
    const rate = (2 * Math.PI) / (shortest * 8 ** next()) / Math.hypot(...direction);
    return [...direction.map((part) => part * rate), 7 * next()];
  });
  return ([x, y, z]) => waves.reduce((sum, [a, b, c, phase]) => sum + Math.sin(a * x + b * y + c * z + phase), 0);
}

/** Equally steep along each axis. Steps along the axes can stall in the slanted valleys that `texture` gives the energy. */
export function lattice([x, y, z]) {
  return Math.sin(0.7 * x + 1) + Math.sin(0.8 * y + 2) + Math.sin(0.75 * z);
}

/** Images with moving(x + motion(x)) = shade(fixed(x)). */
export function pair(grid, motion, options = {}) {
  const { seed = 1, shade = (value) => value, movingGrid = grid, pattern = texture(seed, options.shortest) } = options;
  return {
    fixed: volumeOf(grid, (point) => pattern(add(point, motion(point)))),
    moving: volumeOf(movingGrid, (point) => shade(pattern(point))),
  };
}

export const SMALL = plainGrid([14, 12, 10]);

/** Registers with one level unless the settings say otherwise. */
export function run({ fixed, moving, ...options }, settings = {}) {
  return registration(fixed, moving, { ...LIGHT, ...options, settings: { pyramid_levels: 1, ...settings } });
}

export function costOf(name, parameters = {}) {
  return { image_slots: [{ cost_function: [{ function: name, ...parameters }] }] };
}

export function valueAt({ size, data, components = 1 }, [x, y, z]) {
  const at = ((z * size[1] + y) * size[0] + x) * components;
  return components === 1 ? data[at] : [...data.subarray(at, at + components)];
}

/** The mean distance between a field and a formula, away from the border. */
export function meanError(field, motion, margin) {
  const errors = [...indices(field.size, margin)].map((index) =>
    Math.hypot(...subtract(valueAt(field, index), motion(worldOf(field, index)))),
  );
  return errors.reduce((a, b) => a + b) / errors.length;
}
