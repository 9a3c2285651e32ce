/**
 * Solves a small positive definite system by Gaussian elimination, which needs no pivoting there.
 * `matrix` is row-major and is overwritten; `values` holds the right-hand side, then the solution.
 */
export function solveSymmetric(matrix: StaticArray<f64>, values: StaticArray<f64>): void {
  const n = values.length;
  for (let pivot = 0; pivot < n; pivot++) {
    for (let row = pivot + 1; row < n; row++) {
      const factor = matrix[row * n + pivot] / matrix[pivot * n + pivot];
      for (let column = pivot; column < n; column++) matrix[row * n + column] -= factor * matrix[pivot * n + column];
      values[row] -= factor * values[pivot];
    }
  }
  for (let row = n - 1; row >= 0; row--) {
    for (let column = row + 1; column < n; column++) values[row] -= matrix[row * n + column] * values[column];
    values[row] /= matrix[row * n + row];
  }
}
