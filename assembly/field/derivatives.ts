// Quantities of the displacement gradient G = du/dx. Differences are taken along the index axes, then turned into
// world axes by the grid's inverse matrix, so spacing and direction count. Each column of G is one f32x4.
import { Image } from "../image/image";
import { addProduct, cross, dot, storeVector, transformVector } from "../image/lanes";
import { mark, release } from "../runtime/arena";
import { parallelFor } from "../runtime/pool";
import { Cells } from "./cell-volume";
import { Derivative, Stencil } from "./contract";
import { Field } from "./field";
import { stencilWeight } from "./stencil";

function change(to: usize, from: usize, weight: f32): v128 {
  return f32x4.mul(f32x4.sub(v128.load(to), v128.load(from)), f32x4.splat(weight));
}

function nearFace(at: usize, stride: usize, index: i32, size: i32, stencil: Stencil): v128 {
  let sum = f32x4.splat(0);
  for (let offset = max(-2, -index); offset <= min(2, size - 1 - index); offset++) {
    sum = f32x4.add(sum, change(at + <usize>offset * stride, at, stencilWeight(stencil, index, size, offset)));
  }
  return sum;
}

class Differentiation {
  readonly cells: Cells;

  constructor(
    readonly field: Field,
    readonly quantity: Derivative,
    readonly stencil: Stencil,
    readonly out: Image,
    readonly firstPlane: i32,
  ) {
    this.cells = new Cells(field);
  }

  @inline static along(at: usize, stride: usize, index: i32, size: i32, stencil: Stencil): v128 {
    if (index < 2 || index >= size - 2) return nearFace(at, stride, index, size, stencil);
    if (stencil === Stencil.Second) return change(at + stride, at - stride, 0.5);
    return f32x4.sub(change(at + stride, at - stride, 2.0 / 3), change(at + 2 * stride, at - 2 * stride, 1.0 / 12));
  }
}

/** Lanes (a.x, b.y, c.z). */
function pick(a: v128, b: v128, c: v128): v128 {
  return v128.shuffle<f32>(v128.shuffle<f32>(a, b, 0, 5, 0, 0), c, 0, 1, 6, 0);
}

function curl(gx: v128, gy: v128, gz: v128): v128 {
  const first = v128.shuffle<f32>(v128.shuffle<f32>(gy, gz, 2, 4, 0, 0), gx, 0, 1, 5, 0);
  const second = v128.shuffle<f32>(v128.shuffle<f32>(gz, gx, 1, 6, 0, 0), gy, 0, 1, 4, 0);
  return f32x4.sub(first, second);
}

function storeStrain(to: usize, gx: v128, gy: v128, gz: v128, finite: bool): void {
  const half = f32x4.splat(0.5);
  const lower = pick(gz, gx, gy);
  let normal = pick(gx, gy, gz);
  let shear = f32x4.mul(half, f32x4.add(pick(gy, gz, gx), v128.shuffle<f32>(lower, lower, 1, 2, 0, 0)));
  if (finite) {
    normal = addProduct(normal, half, f32x4(dot(gx, gx), dot(gy, gy), dot(gz, gz), 0));
    shear = addProduct(shear, half, f32x4(dot(gx, gy), dot(gy, gz), dot(gx, gz), 0));
  }
  storeVector(to, normal);
  storeVector(to + 12, shear);
}

function differentiateRow(job: Differentiation, row: i32, _thread: i32): void {
  const field = job.field;
  const y = row % field.ny;
  const z = job.firstPlane + row / field.ny;
  let to = job.out.row(y, z - job.firstPlane);
  if (job.stencil === Stencil.Geometric) {
    job.cells.meanRow(y, z, to);
    return;
  }
  const perX = field.grid.toIndex.column(0);
  const perY = field.grid.toIndex.column(1);
  const perZ = field.grid.toIndex.column(2);
  const quantity = job.quantity;
  const stencil = job.stencil;
  for (let x = 0, at = field.row(y, z); x < field.nx; x++, at += 12, to += job.out.components * 4) {
    const di = Differentiation.along(at, 12, x, field.nx, stencil);
    const dj = Differentiation.along(at, field.rowBytes, y, field.ny, stencil);
    const dk = Differentiation.along(at, field.planeBytes, z, field.nz, stencil);
    const gx = transformVector(di, dj, dk, perX);
    const gy = transformVector(di, dj, dk, perY);
    const gz = transformVector(di, dj, dk, perZ);
    if (quantity === Derivative.Jacobian) {
      const normal = cross(f32x4.add(gy, f32x4(0, 1, 0, 0)), f32x4.add(gz, f32x4(0, 0, 1, 0)));
      store<f32>(to, dot(f32x4.add(gx, f32x4(1, 0, 0, 0)), normal));
    } else if (quantity === Derivative.Divergence) store<f32>(to, dot(pick(gx, gy, gz), f32x4.splat(1)));
    else if (quantity === Derivative.Curl) storeVector(to, curl(gx, gy, gz));
    else if (quantity === Derivative.CirculationDensity) {
      const turn = curl(gx, gy, gz);
      store<f32>(to, sqrt(dot(turn, turn)));
    } else storeStrain(to, gx, gy, gz, quantity === Derivative.GreenLagrangeStrain);
  }
}

/** Fills `out`, which has the quantity's components, for the planes of `field` from `firstPlane` on. */
export function differentiate(field: Field, quantity: Derivative, stencil: Stencil, out: Image, firstPlane: i32): void {
  const marked = mark();
  parallelFor(out.ny * out.nz, new Differentiation(field, quantity, stencil, out, firstPlane), differentiateRow);
  release(marked);
}

/** det(I + du/dx) at every voxel, into a scalar image of the field's size. */
export function jacobian(field: Field, stencil: Stencil, out: Image): void {
  differentiate(field, Derivative.Jacobian, stencil, out, 0);
}
