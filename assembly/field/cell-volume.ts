// The geometric Jacobian. A cell is eight neighbouring grid points, and deforms trilinearly. With its corners p0..p7
// numbered by bits (x = 1, y = 2, z = 4), and [a, b, c] the triple product, its exact volume is
//   12 V = [p71 + p60, p72, p30] + [p60, p72 + p50, p74] + [p71, p50, p74 + p30],  where pij = pi - pj.
// Along an axis of one voxel, a cell is one voxel thick and the field is constant.
import { cross, dot } from "../image/lanes";
import { Field } from "./field";

function diagonal(to: usize, from: usize, undeformed: v128): v128 {
  return f32x4.add(f32x4.sub(v128.load(to), v128.load(from)), undeformed);
}

export class Cells {
  readonly nx: i32;
  readonly ny: i32;
  readonly nz: i32;
  private readonly edgeX: v128;
  private readonly edgeY: v128;
  private readonly edgeZ: v128;
  private readonly scale: f32;

  constructor(readonly field: Field) {
    this.nx = max(field.nx - 1, 1);
    this.ny = max(field.ny - 1, 1);
    this.nz = max(field.nz - 1, 1);
    const toWorld = field.grid.toWorld;
    // Lengths are in voxels or so, which keeps products of three of them within f32 for nanometre spacings.
    this.scale = <f32>(1 / Math.cbrt(12 * toWorld.determinant));
    this.edgeX = toWorld.column(0);
    this.edgeY = toWorld.column(1);
    this.edgeZ = toWorld.column(2);
  }

  /** Deformed volume over volume before, of the cell whose lowest corner is voxel (x, y, z). */
  volumeRatio(x: i32, y: i32, z: i32): f32 {
    const field = this.field;
    const dx: usize = field.nx > 1 ? 12 : 0;
    const dy: usize = field.ny > 1 ? field.rowBytes : 0;
    const dz: usize = field.nz > 1 ? field.planeBytes : 0;
    const p0 = field.address(x, y, z);
    const p7 = p0 + dx + dy + dz;
    const xy = f32x4.add(this.edgeX, this.edgeY);
    const yz = f32x4.add(this.edgeY, this.edgeZ);
    const xz = f32x4.add(this.edgeX, this.edgeZ);
    const scale = f32x4.splat(this.scale);
    const p71 = f32x4.mul(diagonal(p7, p0 + dx, yz), scale);
    const p60 = f32x4.mul(diagonal(p7 - dx, p0, yz), scale);
    const p72 = f32x4.mul(diagonal(p7, p0 + dy, xz), scale);
    const p50 = f32x4.mul(diagonal(p7 - dy, p0, xz), scale);
    const p74 = f32x4.mul(diagonal(p7, p0 + dz, xy), scale);
    const p30 = f32x4.mul(diagonal(p7 - dz, p0, xy), scale);
    return (
      dot(f32x4.add(p71, p60), cross(p72, p30)) +
      dot(p60, cross(f32x4.add(p72, p50), p74)) +
      dot(p71, cross(p50, f32x4.add(p74, p30)))
    );
  }

  /** For each voxel of a row, the mean ratio of its adjoining cells, as f32 at `to`. */
  meanRow(y: i32, z: i32, to: usize): void {
    const y0 = max(y - 1, 0);
    const y1 = min(y, this.ny - 1);
    const z0 = max(z - 1, 0);
    const z1 = min(z, this.nz - 1);
    const count = <f32>((y1 - y0 + 1) * (z1 - z0 + 1));
    let before: f32 = 0;
    for (let x = 0; x < this.nx; x++) {
      let sum: f32 = 0;
      for (let k = z0; k <= z1; k++) for (let j = y0; j <= y1; j++) sum += this.volumeRatio(x, j, k);
      const mean = sum / count;
      store<f32>(to + <usize>x * 4, x === 0 ? mean : 0.5 * (before + mean));
      before = mean;
    }
    store<f32>(to + <usize>(this.field.nx - 1) * 4, before);
  }
}
