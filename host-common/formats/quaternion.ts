// Unit quaternions (a, b, c, d) with a >= 0, of which NIfTI and ITK store b, c and d.

/** The row-major rotation. */
export function rotationOf(b: number, c: number, d: number): number[] {
  const squared = b * b + c * c + d * d;
  // Rounding can leave a half turn slightly long or short.
  const halfTurn = 1 - squared < 1e-7;
  const scale = halfTurn ? 1 / Math.sqrt(squared) : 1;
  const [w, x, y, z] = [halfTurn ? 0 : Math.sqrt(1 - squared), b * scale, c * scale, d * scale];
  return [
    [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
    [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
    [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
  ].flat();
}

/** b, c and d of a row-major rotation, from the best-conditioned row of the matrix 4 q q'. */
export function quaternionOf([xx, xy, xz, yx, yy, yz, zx, zy, zz]: readonly number[]): number[] {
  const products = [
    [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
    [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
    [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
    [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
  ];
  const diagonal = products.map((row, i) => row[i]);
  const best = diagonal.indexOf(Math.max(...diagonal));
  const scale = (products[best][0] < 0 ? -0.5 : 0.5) / Math.sqrt(diagonal[best]);
  return products[best].slice(1).map((value) => value * scale);
}
