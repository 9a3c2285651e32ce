// Removes the folds of a field by smoothing it around them, and nowhere else.
// A voxel is sound if the Jacobian determinant is above a small margin for all eight choices of one-sided differences.
// Central differences give the mean of those eight. On a face, the second-order differences must pass as well.
import { Box } from "../image/box";
import { smooth } from "../image/gaussian";
import { addProduct, cross, dot, storeVector } from "../image/lanes";
import { allocate, mark, release } from "../runtime/arena";
import { parallelFor } from "../runtime/pool";
import { Stencil } from "./contract";
import { Field } from "./field";
import { stencilWeight } from "./stencil";

const MARGIN: f32 = 0.02;
/** Local passes before the whole field is smoothed and shrunk a little, which ends any fold in the long run. */
const PASSES = 96;

enum State {
  Sound = 0,
  Unchecked = 1,
  Folded = 2,
  ToSmooth = 3,
}

class Unfolding {
  readonly states: usize;
  readonly box: Box = new Box();
  readonly bounds: Box;
  /** One over a voxel's signed volume. */
  readonly density: f32;

  constructor(readonly field: Field) {
    this.states = allocate<u8>(field.grid.voxels);
    this.bounds = field.grid.bounds();
    this.density = <f32>(1 / field.grid.toWorld.determinant);
  }

  @inline stride(axis: i32): usize {
    return axis === 0 ? 12 : axis === 1 ? this.field.rowBytes : this.field.planeBytes;
  }

  /** The deformed edge to the next voxel (`side` 1) or from the last (-1). On a face, the edge that there is. */
  @inline edge(at: usize, axis: i32, index: i32, side: i32): v128 {
    const size = this.field.grid.size(axis);
    const first = max(min(side > 0 ? index : index - 1, size - 2), 0);
    const from = at + (first - index) * this.stride(axis);
    const change = f32x4.sub(v128.load(from + (size > 1 ? this.stride(axis) : 0)), v128.load(from));
    return f32x4.add(change, this.field.grid.toWorld.column(axis));
  }

  tangent(at: usize, axis: i32, index: i32): v128 {
    const size = this.field.grid.size(axis);
    let sum = this.field.grid.toWorld.column(axis);
    for (let offset = max(-2, -index); offset <= min(2, size - 1 - index); offset++) {
      const weight = f32x4.splat(stencilWeight(Stencil.Second, index, size, offset));
      sum = addProduct(sum, f32x4.sub(v128.load(at + offset * this.stride(axis)), v128.load(at)), weight);
    }
    return sum;
  }

  folded(x: i32, y: i32, z: i32): bool {
    const field = this.field;
    const at = field.address(x, y, z);
    const left = this.edge(at, 0, x, -1);
    const right = this.edge(at, 0, x, 1);
    for (let sideZ = -1; sideZ <= 1; sideZ += 2) {
      const alongZ = this.edge(at, 2, z, sideZ);
      for (let sideY = -1; sideY <= 1; sideY += 2) {
        const normal = f32x4.mul(cross(this.edge(at, 1, y, sideY), alongZ), f32x4.splat(this.density));
        if (dot(left, normal) <= MARGIN || dot(right, normal) <= MARGIN) return true;
      }
    }
    if (x > 0 && y > 0 && z > 0 && x < field.nx - 1 && y < field.ny - 1 && z < field.nz - 1) return false;
    return dot(this.tangent(at, 0, x), cross(this.tangent(at, 1, y), this.tangent(at, 2, z))) * this.density <= MARGIN;
  }

  /** Raises the states of the voxels within `radius` of one to at least `state`, but leaves folded voxels as they are. */
  raise(x: i32, y: i32, z: i32, radius: i32, state: State): void {
    const box = this.box.set(x, y, z, 1, 1, 1).grow(radius).clip(this.bounds);
    for (let k = box.z; k < box.z + box.nz; k++) {
      for (let j = box.y; j < box.y + box.ny; j++) {
        for (let at = this.states + this.bounds.index(box.x, j, k), end = at + box.nx; at < end; at++) {
          if (<i32>load<u8>(at) < min(state, State.Folded)) store<u8>(at, state);
        }
      }
    }
  }

  /** Takes a voxel halfway to the mean of its six neighbours, weighted by 1 / h^2. */
  relax(x: i32, y: i32, z: i32): void {
    const grid = this.field.grid;
    const at = this.field.address(x, y, z);
    let pull = f32x4.splat(0);
    let total: f32 = 0;
    for (let axis = 0; axis < 3; axis++) {
      const index = axis === 0 ? x : axis === 1 ? y : z;
      const column = grid.toWorld.column(axis);
      const weight = <f32>1 / dot(column, column);
      for (let side = -1; side <= 1; side += 2) {
        if (<u32>(index + side) >= <u32>grid.size(axis)) continue;
        pull = addProduct(
          pull,
          f32x4.sub(v128.load(at + side * this.stride(axis)), v128.load(at)),
          f32x4.splat(weight),
        );
        total += weight;
      }
    }
    storeVector(at, addProduct(v128.load(at), pull, f32x4.splat(0.5 / total)));
  }

  /** Marks the surroundings of each folded voxel for smoothing, or smooths those marked. Returns whether any was found. */
  sweep(wanted: State, radius: i32): bool {
    const field = this.field;
    let any = false;
    for (let z = 0, at = this.states; z < field.nz; z++) {
      for (let y = 0; y < field.ny; y++) {
        for (let x = 0; x < field.nx; x++, at++) {
          if (x + 16 <= field.nx && !v128.any_true(v128.load(at))) {
            x += 15;
            at += 15;
          } else if (load<u8>(at) === wanted) {
            any = true;
            if (wanted === State.ToSmooth) this.relax(x, y, z);
            store<u8>(at, wanted === State.Folded ? State.ToSmooth : State.Unchecked);
            this.raise(x, y, z, radius, wanted === State.Folded ? State.ToSmooth : State.Unchecked);
          }
        }
      }
    }
    return any;
  }
}

function checkPlane(job: Unfolding, z: i32, _thread: i32): void {
  for (let y = 0, at = job.states + job.bounds.index(0, 0, z); y < job.field.ny; y++) {
    for (let x = 0; x < job.field.nx; x++, at++) {
      if (load<u8>(at) !== State.Sound) store<u8>(at, job.folded(x, y, z) ? State.Folded : State.Sound);
    }
  }
}

/** Changes the field, whose values must be finite, until x + u(x) has no fold. Borrows a byte a voxel. */
export function unfold(field: Field): void {
  const marked = mark();
  const job = new Unfolding(field);
  for (let pass = 0; ; pass = (pass + 1) % PASSES) {
    if (pass === 0) memory.fill(job.states, <u8>State.Unchecked, <usize>field.grid.voxels);
    parallelFor<Unfolding>(field.nz, job, checkPlane);
    if (!job.sweep(State.Folded, 1 + pass / 24)) break;
    job.sweep(State.ToSmooth, 2);
    if (pass < PASSES - 1) continue;
    smooth(field, 1, 1, 1);
    shrink(field);
  }
  release(marked);
}

/** Takes every vector a little towards the one in the middle. */
function shrink(field: Field): void {
  const middle = v128.load(field.address(field.nx >> 1, field.ny >> 1, field.nz >> 1));
  for (let at = field.data, end = at + field.bytes; at < end; at += 12) {
    storeVector(at, addProduct(middle, f32x4.sub(v128.load(at), middle), f32x4.splat(0.95)));
  }
}
