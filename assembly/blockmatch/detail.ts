// The part of a field that the neighbourhood term acts on: the field less most of its local trend.
// Acting on the field itself would flatten every rotation and stretch, most of all at the border.
import { Field } from "../field/field";
import { addProduct, storeVector } from "../image/lanes";

/** What is left of the trend keeps a region without texture from drifting. */
const TREND_SHARE: f32 = 0.9;
const PASSES = 2;

/** (1, 2, 1) / 4 along a line. The ends stay as they are, so a linear field is its own trend. */
function smoothLine(at: usize, stride: usize, length: i32): void {
  let before = Field.vector(at);
  for (let i = 1; i < length - 1; i++) {
    at += stride;
    const own = Field.vector(at);
    const around = f32x4.sub(f32x4.add(before, Field.vector(at + stride)), f32x4.add(own, own));
    storeVector(at, addProduct(own, around, f32x4.splat(0.25)));
    before = own;
  }
}

export function findDetail(field: Field, detail: Field): void {
  detail.copyFrom(field);
  for (let pass = 0; pass < PASSES; pass++) {
    for (let z = 0; z < field.nz; z++) {
      for (let y = 0; y < field.ny; y++) smoothLine(detail.row(y, z), 12, field.nx);
      for (let x = 0; x < field.nx; x++) smoothLine(detail.address(x, 0, z), field.rowBytes, field.ny);
    }
    for (let at: usize = 0; at < field.planeBytes; at += 12) smoothLine(detail.data + at, field.planeBytes, field.nz);
  }
  for (let at: usize = 0, end = field.bytes; at < end; at += 4) {
    store<f32>(detail.data + at, load<f32>(field.data + at) - TREND_SHARE * load<f32>(detail.data + at));
  }
}
