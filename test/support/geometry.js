// Vectors, 3 x 3 matrices and grids, in plain arithmetic that shares nothing with the product.
export const AXES = [0, 1, 2];
export const IDENTITY = [1, 0, 0, 0, 1, 0, 0, 0, 1];
export const add = (a, b) => a.map((value, i) => value + b[i]);
export const subtract = (a, b) => a.map((value, i) => value - b[i]);
export const apply = (m, v) => AXES.map((i) => m[3 * i] * v[0] + m[3 * i + 1] * v[1] + m[3 * i + 2] * v[2]);
export const transpose = (m) => m.map((_, at) => m[(at % 3) * 3 + Math.floor(at / 3)]);
export const product = (a, b) =>
  a.map((_, at) => AXES.reduce((sum, k) => sum + a[at - (at % 3) + k] * b[3 * k + (at % 3)], 0));
export const determinant = ([a, b, c, d, e, f, g, h, i]) =>
  a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g);

/** About x, then y, then z. */
export function rotation(x, y, z) {
  const [cx, sx, cy, sy, cz, sz] = [x, y, z].flatMap((angle) => [Math.cos(angle), Math.sin(angle)]);
  return [
    [cz, -sz, 0, sz, cz, 0, 0, 0, 1],
    [cy, 0, sy, 0, 1, 0, -sy, 0, cy],
    [1, 0, 0, 0, cx, -sx, 0, sx, cx],
  ].reduce(product);
}

export function plainGrid(size, spacing = [1, 1, 1], origin = [0, 0, 0]) {
  return { size, spacing, origin, direction: IDENTITY };
}

/** Oblique, anisotropic and left-handed, with its middle at the world's origin. */
export function awkwardGrid(size, spacing = [0.7, 1.1, 1.9], angles = [0.3, -0.5, 0.9]) {
  const direction = product(rotation(...angles), [1, 0, 0, 0, -1, 0, 0, 0, 1]);
  return {
    size,
    spacing,
    direction,
    origin: apply(
      direction,
      AXES.map((i) => (-spacing[i] * (size[i] - 1)) / 2),
    ),
  };
}

export function worldOf({ origin, direction, spacing }, index) {
  return add(
    origin,
    apply(
      direction,
      index.map((value, i) => value * spacing[i]),
    ),
  );
}

export function indexOf({ origin, direction, spacing }, point) {
  return apply(transpose(direction), subtract(point, origin)).map((value, i) => value / spacing[i]);
}

export function isInside(grid, point, margin = -0.5) {
  return indexOf(grid, point).every((at, i) => at >= margin && at < grid.size[i] - 1 - margin);
}

/** Voxels with x fastest. An axis that is too short for the margin keeps all of its own. */
export function* indices([nx, ny, nz], margin = 0, step = 1) {
  const range = (n) => (n > 2 * margin ? [margin, n - margin] : [0, n]);
  const [[x0, x1], [y0, y1], [z0, z1]] = [nx, ny, nz].map(range);
  for (let z = z0; z < z1; z += step) {
    for (let y = y0; y < y1; y += step) for (let x = x0; x < x1; x += step) yield [x, y, z];
  }
}
