// output = (mean of a block of stored values) * slope + intercept, for each component, stored as any type.
import { allocate, reserve } from "../../runtime/arena";
import { ScalarType } from "../../runtime/contract";
import { note, setting, write } from "../../runtime/job";
import { parallelFor } from "../../runtime/pool";
import { scalarBytes } from "../scalars";
import { Source } from "../source";
import { Bands } from "./bands";
import { VoxelsNote, VoxelsSetting } from "./contract";
import { storeValues } from "./doubles";

class Conversion {
  readonly binX: i32 = <i32>setting(VoxelsSetting.Bin);
  readonly blockVoxels: f64 =
    setting(VoxelsSetting.Bin) * setting(VoxelsSetting.Bin + 1) * setting(VoxelsSetting.Bin + 2);
  readonly type: ScalarType = <i32>setting(VoxelsSetting.Type);
  readonly slope: f64 = setting(VoxelsSetting.Slope);
  readonly intercept: f64 = setting(VoxelsSetting.Intercept);
  readonly rowValues: usize;
  readonly rowBytes: usize;
  readonly output: usize;
  /** An i32 for each row. */
  readonly clamped: usize;

  constructor(readonly bands: Bands) {
    const rowValues = bands.rowValues / <usize>setting(VoxelsSetting.Bin);
    const rowBytes = <i64>rowValues * scalarBytes(<i32>setting(VoxelsSetting.Type));
    this.rowValues = rowValues;
    this.rowBytes = <usize>rowBytes;
    this.output = reserve<u8>(rowBytes * bands.capacity);
    this.clamped = allocate<i32>(bands.capacity);
  }
}

/** Sums each `bin` voxels of a row into its start. */
function foldRow(row: usize, values: usize, components: usize, bin: i32): void {
  const voxel = components << 3;
  for (let to = row, block = row; to < row + (values << 3); block += <usize>bin * voxel) {
    for (let from = block; from < block + voxel; from += 8, to += 8) {
      let sum = load<f64>(from);
      for (let i = 1; i < bin; i++) sum += load<f64>(from + <usize>i * voxel);
      store<f64>(to, sum);
    }
  }
}

function convertRow(job: Conversion, row: i32, thread: i32): void {
  const values = job.bands.gather(row, thread);
  if (job.binX > 1) foldRow(values, job.rowValues, job.bands.source.components, job.binX);
  if (job.blockVoxels > 1 || job.slope !== 1 || job.intercept !== 0) {
    const voxels = f64x2.splat(job.blockVoxels);
    const slope = f64x2.splat(job.slope);
    const intercept = f64x2.splat(job.intercept);
    for (let at = values; at < values + (job.rowValues << 3); at += 16) {
      v128.store(at, f64x2.add(f64x2.mul(f64x2.div(v128.load(at), voxels), slope), intercept));
    }
  }
  const clamped = storeValues(job.type, values, job.output + <usize>row * job.rowBytes, job.rowValues);
  store<i32>(job.clamped + ((<usize>row) << 2), clamped);
}

export function runConvert(): void {
  const bands = new Bands(Source.open(0), <i32>setting(VoxelsSetting.Bin + 1), <i32>setting(VoxelsSetting.Bin + 2));
  const job = new Conversion(bands);
  let clamped: f64 = 0;
  while (bands.next()) {
    parallelFor<Conversion>(bands.rows, job, convertRow);
    for (let row = 0; row < bands.rows; row++) clamped += <f64>load<i32>(job.clamped + ((<usize>row) << 2));
    write(0, job.output, <usize>bands.rows * job.rowBytes);
  }
  note(VoxelsNote.Clamped, clamped);
}
