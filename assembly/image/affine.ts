/** The map p -> M p + t, in f64. Entry `xy` is in row x and column y. A new one is the identity. */
export class Affine {
  xx: f64 = 1;
  xy: f64 = 0;
  xz: f64 = 0;
  tx: f64 = 0;
  yx: f64 = 0;
  yy: f64 = 1;
  yz: f64 = 0;
  ty: f64 = 0;
  zx: f64 = 0;
  zy: f64 = 0;
  zz: f64 = 1;
  tz: f64 = 0;

  /** p -> (sx x + tx, sy y + ty, sz z + tz) */
  static scaling(sx: f64, sy: f64, sz: f64, tx: f64 = 0, ty: f64 = 0, tz: f64 = 0): Affine {
    return new Affine().setRow(0, sx, 0, 0, tx).setRow(1, 0, sy, 0, ty).setRow(2, 0, 0, sz, tz);
  }

  /** Column 3 is the translation. */
  at(row: i32, column: i32): f64 {
    return load<f64>(changetype<usize>(this) + <usize>(row * 32 + column * 8));
  }

  set(row: i32, column: i32, value: f64): void {
    store<f64>(changetype<usize>(this) + <usize>(row * 32 + column * 8), value);
  }

  setRow(row: i32, x: f64, y: f64, z: f64, t: f64): Affine {
    this.set(row, 0, x);
    this.set(row, 1, y);
    this.set(row, 2, z);
    this.set(row, 3, t);
    return this;
  }

  /** One coordinate of the image of the point (x, y, z). */
  @inline apply(row: i32, x: f64, y: f64, z: f64): f64 {
    return this.at(row, 0) * x + this.at(row, 1) * y + this.at(row, 2) * z + this.at(row, 3);
  }

  /** A column as f32 lanes (x, y, z, 0). */
  @inline column(column: i32): v128 {
    return f32x4(<f32>this.at(0, column), <f32>this.at(1, column), <f32>this.at(2, column), 0);
  }

  /** The image of the point (x, y, z), as f32 lanes (x, y, z, 0). */
  @inline point(x: f64, y: f64, z: f64): v128 {
    return f32x4(<f32>this.apply(0, x, y, z), <f32>this.apply(1, x, y, z), <f32>this.apply(2, x, y, z), 0);
  }

  columnLength(column: i32): f64 {
    const x = this.at(0, column);
    const y = this.at(1, column);
    const z = this.at(2, column);
    return sqrt(x * x + y * y + z * z);
  }

  get determinant(): f64 {
    return this.xx * this.cofactor(0, 0) + this.xy * this.cofactor(0, 1) + this.xz * this.cofactor(0, 2);
  }

  /** p -> this(first(p)) */
  after(first: Affine): Affine {
    const product = new Affine();
    for (let row = 0; row < 3; row++) {
      for (let column = 0; column < 4; column++) {
        let sum = column === 3 ? this.at(row, 3) : 0;
        for (let k = 0; k < 3; k++) sum += this.at(row, k) * first.at(k, column);
        product.set(row, column, sum);
      }
    }
    return product;
  }

  inverse(): Affine {
    const inverse = new Affine();
    const determinant = this.determinant;
    for (let row = 0; row < 3; row++) {
      for (let column = 0; column < 3; column++) inverse.set(row, column, this.cofactor(column, row) / determinant);
      inverse.set(row, 3, -inverse.apply(row, this.tx, this.ty, this.tz));
    }
    return inverse;
  }

  private cofactor(row: i32, column: i32): f64 {
    const r1 = (row + 1) % 3;
    const r2 = (row + 2) % 3;
    const c1 = (column + 1) % 3;
    const c2 = (column + 2) % 3;
    return this.at(r1, c1) * this.at(r2, c2) - this.at(r1, c2) * this.at(r2, c1);
  }
}
