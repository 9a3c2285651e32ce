// The registration's energy, written plainly in double precision from its definition.
import { AXES, add, apply, indexOf, indices, subtract, transpose, worldOf } from "../support/geometry.js";
import { volumeOf } from "../support/volumes.js";
import { valueAt } from "./support.js";

const sum = (values) => values.reduce((a, b) => a + b, 0);
const squared = (vector) => sum(vector.map((part) => part * part));
const inside = ({ size }, index) => index.every((at, axis) => at >= 0 && at < size[axis]);
const clamped = (volume, index) =>
  valueAt(
    volume,
    index.map((at, axis) => Math.min(Math.max(at, 0), volume.size[axis] - 1)),
  );
const offsets = (radius) => [...indices([0, 0, 0].fill(2 * radius + 1))].map((index) => index.map((at) => at - radius));

function interpolate(volume, index) {
  const low = index.map(Math.floor);
  const terms = [...indices([2, 2, 2])].map((corner) => {
    const weights = AXES.map((axis) => 1 - Math.abs(index[axis] - low[axis] - corner[axis]));
    return weights[0] * weights[1] * weights[2] * clamped(volume, add(low, corner));
  });
  return sum(terms);
}

const sample = (volume, index) => (inside(volume, index) ? interpolate(volume, index) : 0);

function normalised(volume) {
  const [low, high] = [Math.min(...volume.data), Math.max(...volume.data)];
  return { ...volume, data: volume.data.map((value) => (value - low) / (high - low)) };
}

/** Along each axis in turn. `edge` brings an index back inside. */
function blurred(volume, sigma, radii, edge) {
  const result = { ...volume };
  for (const axis of AXES) {
    const size = volume.size[axis];
    if (size === 1 || sigma === 0) continue;
    const taps = Array.from({ length: 2 * radii[axis] + 1 }, (_, i) => i - radii[axis]);
    const weights = taps.map((tap) => Math.exp((-tap * tap) / (2 * sigma * sigma)));
    const smooth = (index) =>
      sum(taps.map((tap, i) => weights[i] * valueAt(result, index.with(axis, edge(index[axis] + tap, size)))));
    result.data = [...indices(volume.size)].map((index) => smooth(index) / sum(weights));
  }
  return result;
}

/** Three volumes: the gradient's world components, after multiplying by `matrix`. */
function sobel(image, sigma, matrix) {
  const radii = image.spacing.map((step) => Math.ceil((3 * sigma) / step));
  const smooth = blurred(image, sigma, radii, (at, size) => (at < 0 ? -at : at >= size ? 2 * size - 2 - at : at));
  const taps = offsets(1);
  const along = (index, axis) => {
    const weight = (tap) => tap.reduce((all, at, other) => all * (other === axis ? at : 2 - Math.abs(at)), 1);
    return sum(taps.map((tap) => weight(tap) * clamped(smooth, add(index, tap)))) / image.spacing[axis];
  };
  const gradient = volumeOf(image, (_, index) => {
    const own = AXES.map((axis) => along(index, axis));
    return apply(matrix, apply(image.direction, own));
  });
  return AXES.map((axis) => ({ ...image, data: gradient.data.filter((_, i) => i % 3 === axis) }));
}

function correlationCost(samples, { form = "plain" }, noises) {
  const means = [0, 1].map((side) => sum(samples.map((both) => both[side])) / samples.length);
  const spread = (a, b) => sum(samples.map((both) => (both[a] - means[a]) * (both[b] - means[b])));
  const floor = (side) => (form === "plain" ? 0 : samples.length * noises[side] ** 2);
  const norm = Math.sqrt((spread(0, 0) + floor(0)) * (spread(1, 1) + floor(1)));
  if (form === "plain" && norm <= 1e-5) return 0;
  return (1 - (form === "unsigned" ? Math.abs(spread(0, 1)) : spread(0, 1)) / norm) / 2;
}

/** Each makes a function of a fixed index and the moving index where it lands. */
const COSTS = {
  ssd: (fixed, moving) => (x, y) => (inside(moving, y) ? (valueAt(fixed, x) - sample(moving, y)) ** 2 : 0),

  ncc(fixed, moving, cost, { carry }) {
    const { radius = 2, window = "sphere", form = "plain" } = cost;
    const taps = offsets(radius).filter((tap) => window === "cube" || squared(tap) <= radius * radius);
    const noises = [fixed, moving].map(({ data }) => 0.004 * (Math.max(...data) - Math.min(...data)));
    const read = form === "plain" ? sample : interpolate;
    return (x, y) => {
      if (!inside(moving, y)) return 0;
      const kept = taps.filter((tap) => (window === "cube" && form === "plain") || inside(fixed, add(x, tap)));
      const samples = kept.map((tap) => [sample(fixed, add(x, tap)), read(moving, add(y, carry(tap)))]);
      return correlationCost(samples, cost, noises);
    };
  },

  mi(fixed, moving, { bins, sigma, interpolator }, { landing }) {
    const [fixedBin, movingBin] = [fixed, moving].map(({ data }) => {
      const [low, high] = [Math.min(...data), Math.max(...data)];
      return (value) => Math.min(Math.max(Math.floor(((value - low) / (high - low)) * bins), 0), bins - 1);
    });
    const joint = { size: [bins, bins, 1], data: Array(bins * bins).fill(0) };
    const single = { size: [bins, 1, 1], data: Array(bins).fill(0) };
    for (const x of indices(fixed.size)) {
      const y = landing(x);
      const nearest = inside(moving, y) ? clamped(moving, y.map(Math.round)) : 0;
      const bin = movingBin(interpolator === "linear" ? sample(moving, y) : nearest);
      joint.data[fixedBin(valueAt(fixed, x)) * bins + bin] += 1 / fixed.data.length;
      single.data[bin] += 1 / fixed.data.length;
    }
    const blur = (table) =>
      blurred(table, sigma, Array(3).fill(Math.ceil(2 * sigma)), (at, size) => Math.min(Math.max(at, 0), size - 1));
    const [l1, l2] = [single, joint].map(
      (table) => blur({ ...table, data: blur(table).data.map((p) => Math.log(Math.max(p, 1e-8))) }).data,
    );
    return (x, y) => {
      const bin = movingBin(sample(moving, y));
      return l1[bin] - l2[fixedBin(valueAt(fixed, x)) * bins + bin];
    };
  },

  gradient_ssd(fixed, moving, { sigma = 0 }, { matrix }) {
    const ours = sobel(fixed, sigma, [1, 0, 0, 0, 1, 0, 0, 0, 1]);
    const theirs = sobel(moving, sigma, transpose(matrix));
    return (x, y) =>
      inside(moving, y) ? squared(AXES.map((axis) => valueAt(ours[axis], x) - sample(theirs[axis], y))) : 0;
  },
};

function pointCosts(inputs, settings, index, point, total) {
  const { fixedLandmarks = [], movingLandmarks, constraintMask, constraintValues } = inputs;
  const { landmarks_weight = 1, landmarks_decay = 2, constraints_weight = 1000 } = settings;
  const pulls = fixedLandmarks.map((from, i) => {
    const miss = squared(subtract(total, subtract(movingLandmarks[i], from)));
    return miss / (Math.hypot(...subtract(from, point)) ** landmarks_decay + 1e-6);
  });
  const held = constraintMask !== undefined && valueAt(constraintMask, index) !== 0;
  const penalty = held ? Math.min(squared(subtract(total, valueAt(constraintValues, index))), 1000) : 0;
  return landmarks_weight * sum(pulls) + constraints_weight * penalty;
}

function smoothness(u, map, settings) {
  const { regularization_weight = 0.25, regularization_scale = 1, regularization_exponent = 2 } = settings;
  let total = 0;
  for (const p of indices(u.size)) {
    for (const axis of AXES.filter((along) => p[along] + 1 < u.size[along])) {
      const q = p.with(axis, p[axis] + 1);
      const weight = map ? (valueAt(map, p) + valueAt(map, q)) / 2 : regularization_weight;
      const slope = squared(subtract(valueAt(u, p), valueAt(u, q))) / u.spacing[axis] ** 2;
      total += weight * (regularization_scale * slope) ** (regularization_exponent / 2);
    }
  }
  return total;
}

/** The energy of the field u, for the library's own inputs and settings. Slots must list their functions. */
export function referenceEnergy(inputs, settings, u) {
  const { affine = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0], fixedMask, movingMask } = inputs;
  const [fixeds, movings] = [[inputs.fixed].flat(), [inputs.moving].flat()];
  const matrix = affine.slice(0, 12).filter((_, i) => i % 4 < 3);
  const mapped = (point) => add(apply(matrix, point), [affine[3], affine[7], affine[11]]);
  const target = (x) => mapped(add(worldOf(u, x), valueAt(u, x)));
  const landing = (x) => indexOf(movings[0], target(x));
  const still = (x) => indexOf(movings[0], mapped(worldOf(u, x)));
  const carry = (tap) => subtract(still(tap), still([0, 0, 0]));
  const terms = settings.image_slots.flatMap(({ normalize = true, cost_function }, i) => {
    const [fixed, moving] = [fixeds[i], movings[i]].map((image) => (normalize ? normalised(image) : image));
    return cost_function.map((cost) => {
      const term = COSTS[cost.function](fixed, moving, cost, { landing, carry, matrix });
      return (x, y) => (cost.weight ?? 1) * term(x, y);
    });
  });
  const costs = [...indices(u.size)].map((x) => {
    const [point, y] = [worldOf(u, x), landing(x)];
    const images = sum(terms.map((term) => term(x, y))) * (movingMask ? Math.max(sample(movingMask, y), 0) : 1);
    const cost = images + pointCosts(inputs, settings, x, point, subtract(target(x), point));
    return cost * (fixedMask ? Math.max(valueAt(fixedMask, x), 0) : 1);
  });
  return sum(costs) + smoothness(u, inputs.regularizationMap, settings);
}
