/**
 * Eigenvalues of a strain tensor, largest first, by cyclic Jacobi rotations.
 * `strain` holds six f64: xx yy zz and engineering xy yz xz. Three f64 are written to `to`.
 */
export function principalStrains(strain: usize, to: usize): void {
  let a = load<f64>(strain);
  let b = load<f64>(strain, 8);
  let c = load<f64>(strain, 16);
  let ab = 0.5 * load<f64>(strain, 24);
  let bc = 0.5 * load<f64>(strain, 32);
  let ca = 0.5 * load<f64>(strain, 40);
  const negligible = 1e-14 * (abs(a - b) + abs(b - c) + abs(ab) + abs(bc) + abs(ca));
  for (let turn = 0; turn < 60 && abs(ab) + abs(bc) + abs(ca) > negligible; turn++) {
    let cosine = 1.0;
    let sine = 0.0;
    if (ab !== 0) {
      const half = (b - a) / (2 * ab);
      const tangent = copysign(1 / (abs(half) + sqrt(half * half + 1)), half);
      cosine = 1 / sqrt(tangent * tangent + 1);
      sine = tangent * cosine;
      a -= tangent * ab;
      b += tangent * ab;
    }
    // The (a, b) entry is now zero. Renaming the axes in a cycle brings up the next one.
    ab = sine * ca + cosine * bc;
    bc = cosine * ca - sine * bc;
    ca = 0;
    const first = a;
    a = b;
    b = c;
    c = first;
  }
  store<f64>(to, max(a, max(b, c)));
  store<f64>(to, max(min(a, b), min(max(a, b), c)), 8);
  store<f64>(to, min(a, min(b, c)), 16);
}
