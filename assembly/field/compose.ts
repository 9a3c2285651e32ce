// Following one field, then another: x -> x + first(x) -> x + first(x) + second(x + first(x)), with `second` trilinear.
import { Affine } from "../image/affine";
import { Outside } from "../image/contract";
import { Image } from "../image/image";
import { addProduct, dot, storeVector, transformVector } from "../image/lanes";
import { allocate, mark, release } from "../runtime/arena";
import { parallelFor } from "../runtime/pool";
import { Field } from "./field";

/** Lengths of a composed field, over the voxels that `first` carries to within `second`'s grid. */
export class Residual {
  /** How many voxels were measured. */
  count: f64 = 0;
  /** How many were carried beyond `second`'s grid. */
  outside: f64 = 0;
  sumMillimetres: f64 = 0;
  maxMillimetres: f64 = 0;
  /** In voxels of `first`'s grid. */
  sumVoxels: f64 = 0;
  maxVoxels: f64 = 0;

  add(other: Residual): void {
    this.count += other.count;
    this.outside += other.outside;
    this.sumMillimetres += other.sumMillimetres;
    this.maxMillimetres = max(this.maxMillimetres, other.maxMillimetres);
    this.sumVoxels += other.sumVoxels;
    this.maxVoxels = max(this.maxVoxels, other.maxVoxels);
  }
}

/** A cache line, which holds a Residual. */
const ROW_BYTES = 64;

class Composition {
  readonly map: Affine;
  readonly rows: usize;
  out: Field | null = null;
  outside: Outside = Outside.Zero;
  lengths: Image | null = null;
  mask: Image | null = null;

  constructor(
    readonly first: Field,
    readonly second: Field,
  ) {
    this.map = first.grid.indicesIn(second.grid);
    this.rows = allocate<u8>(<i64>first.ny * first.nz * ROW_BYTES);
  }

  row(row: i32): Residual {
    return changetype<Residual>(this.rows + <usize>row * ROW_BYTES);
  }

  run(total: Residual): void {
    const rows = this.first.ny * this.first.nz;
    parallelFor(rows, this, composeRow);
    for (let row = 0; row < rows; row++) total.add(this.row(row));
  }
}

function composeRow(job: Composition, row: i32, _thread: i32): void {
  const first = job.first;
  const second = job.second;
  const out = job.out;
  const lengths = job.lengths;
  const mask = job.mask;
  const y = row % first.ny;
  const z = row / first.ny;
  const start = job.map.point(0, y, z);
  const step = job.map.column(0);
  const perX = second.grid.toIndex.column(0);
  const perY = second.grid.toIndex.column(1);
  const perZ = second.grid.toIndex.column(2);
  const ownX = first.grid.toIndex.column(0);
  const ownY = first.grid.toIndex.column(1);
  const ownZ = first.grid.toIndex.column(2);
  const residual = job.row(row);
  for (let x = 0; x < first.nx; x++) {
    let sum = Field.vector(first.address(x, y, z));
    const index = f32x4.add(addProduct(start, step, f32x4.splat(<f32>x)), transformVector(perX, perY, perZ, sum));
    const inside = second.grid.contains(index);
    if (inside || job.outside === Outside.Nearest) sum = f32x4.add(sum, second.sampleVector(index));
    const wanted = mask === null || load<f32>(mask.address(x, y, z)) > 0;
    if (wanted && !inside) residual.outside++;
    if (out !== null) {
      storeVector(out.address(x, y, z), sum);
      continue;
    }
    const length: f32 = wanted && inside ? sqrt(dot(sum, sum)) : 0;
    if (lengths !== null) store<f32>(lengths.address(x, y, z), length);
    if (!wanted || !inside) continue;
    const inVoxels = transformVector(ownX, ownY, ownZ, sum);
    const voxels = <f64>sqrt(dot(inVoxels, inVoxels));
    residual.count++;
    residual.sumMillimetres += length;
    residual.maxMillimetres = max<f64>(residual.maxMillimetres, length);
    residual.sumVoxels += voxels;
    residual.maxVoxels = max(residual.maxVoxels, voxels);
  }
}

/**
 * out(x) = first(x) + second(x + first(x)), on `first`'s grid. `out` may be `first`, but not `second`.
 * Returns how many voxels were carried beyond `second`'s grid.
 */
export function compose(first: Field, second: Field, out: Field, outside: Outside = Outside.Nearest): f64 {
  const marked = mark();
  const job = new Composition(first, second);
  job.out = out;
  job.outside = outside;
  const total = new Residual();
  job.run(total);
  const beyond = total.outside;
  release(marked);
  return beyond;
}

/**
 * Adds the lengths of `first` followed by `second` to `total`. `lengths` takes them in millimetres, with 0 where
 * nothing was measured; only voxels where `mask` is positive are measured. Both are the size of `first`.
 */
export function inverseConsistency(
  first: Field,
  second: Field,
  total: Residual,
  lengths: Image | null = null,
  mask: Image | null = null,
): void {
  const marked = mark();
  const job = new Composition(first, second);
  job.lengths = lengths;
  job.mask = mask;
  job.run(total);
  release(marked);
}
