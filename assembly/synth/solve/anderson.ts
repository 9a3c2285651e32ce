// Anderson's acceleration of x <- x + r(x), a multisecant quasi-Newton method. Of the last few iterates it takes the
// mixture whose residual is least, and steps from there. Only residuals and steps are kept, never x.
import { solveSymmetric } from "../../image/symmetric-solve";
import { mark, release } from "../../runtime/arena";
import { parallelFor } from "../../runtime/pool";
import { Block } from "./block";
import { addScaled, dotRows } from "./rows";

const DEPTH = 3;
const SLOTS = DEPTH + 1;
/** Keeps the mixture defined when residuals are almost dependent. */
const RIDGE = 1e-5;

export class Anderson {
  /** Arrays of the block that it takes. */
  static readonly ARRAYS: i32 = SLOTS + DEPTH;

  /** Until the first iteration, these are free for other use. */
  readonly arrays: usize;
  /** How many iterates came before the newest, and how many of them are remembered. */
  count: i32 = 0;
  depth: i32 = 0;
  /** The weights of the residuals and the steps in the next step, by age. */
  readonly residualWeights: StaticArray<f32> = new StaticArray<f32>(SLOTS);
  readonly stepWeights: StaticArray<f32> = new StaticArray<f32>(SLOTS);
  readonly planeProducts: StaticArray<f64>;
  private readonly products: StaticArray<f64> = new StaticArray<f64>(SLOTS * SLOTS);

  constructor(readonly block: Block) {
    this.arrays = block.arrays(Anderson.ARRAYS);
    this.planeProducts = new StaticArray<f64>(SLOTS * block.nz);
  }

  /** Age 0 is where the caller writes the newest residual, with zero wherever there is no site. */
  residual(age: i32): usize {
    return this.arrays + this.slot(age) * this.block.bytes;
  }

  /** The step that left the iterate of this age. Age 0 shares its array with the oldest. */
  step(age: i32): usize {
    return this.arrays + (SLOTS + ((this.count - age) % DEPTH)) * this.block.bytes;
  }

  forget(): void {
    this.depth = 0;
  }

  /** Takes in the newest residual, and returns its squared norm. */
  measure(): f64 {
    parallelFor(this.block.nz, this, multiplyPlane);
    for (let age = 0; age <= this.depth; age++) {
      let sum = 0.0;
      for (let z = 0; z < this.block.nz; z++) sum += this.planeProducts[z * SLOTS + age];
      this.products[this.slot(0) * SLOTS + this.slot(age)] = sum;
      this.products[this.slot(age) * SLOTS + this.slot(0)] = sum;
    }
    return this.product(0, 0);
  }

  /** The array of the next step, which the caller must take. */
  advance(): usize {
    this.weigh();
    parallelFor(this.block.nz, this, mixPlane);
    this.count++;
    this.depth = min(this.depth + 1, DEPTH);
    return this.step(1);
  }

  private slot(age: i32): i32 {
    return (this.count - age) % SLOTS;
  }

  private product(a: i32, b: i32): f64 {
    return this.products[this.slot(a) * SLOTS + this.slot(b)];
  }

  /** Minimises |r0 - sum of share_a (r0 - r_a)|. The step is then that residual minus sum of share_a (x0 - x_a). */
  private weigh(): void {
    const marked = mark();
    const depth = this.depth;
    const matrix = new StaticArray<f64>(depth * depth);
    const shares = new StaticArray<f64>(depth);
    for (let a = 1; a <= depth; a++) {
      shares[a - 1] = this.product(0, 0) - this.product(0, a);
      for (let b = 1; b <= depth; b++) {
        const ridge = a === b ? RIDGE * this.product(a, a) + f64.MIN_NORMAL_VALUE : 0;
        matrix[(a - 1) * depth + b - 1] = shares[a - 1] - this.product(0, b) + this.product(a, b) + ridge;
      }
    }
    solveSymmetric(matrix, shares);
    let older = 0.0;
    for (let age = depth; age >= 1; age--) {
      older += shares[age - 1];
      this.residualWeights[age] = <f32>shares[age - 1];
      this.stepWeights[age] = <f32>-older;
    }
    this.residualWeights[0] = <f32>(1 - older);
    release(marked);
  }
}

function multiplyPlane(history: Anderson, z: i32, _thread: i32): void {
  const block = history.block;
  for (let age = 0; age <= history.depth; age++) {
    const newest = history.residual(0) + block.offset(0, z);
    const other = history.residual(age) + block.offset(0, z);
    let sum = 0.0;
    for (let at: usize = 0; at < block.planeBytes; at += block.rowBytes) {
      sum += dotRows(newest + at, other + at, block.rowBytes);
    }
    history.planeProducts[z * SLOTS + age] = sum;
  }
}

function mixPlane(history: Anderson, z: i32, _thread: i32): void {
  const bytes = history.block.planeBytes;
  const plane = history.block.offset(0, z);
  const to = history.step(0) + plane;
  if (history.depth === DEPTH) addScaled(to, history.stepWeights[DEPTH] - 1, to, bytes);
  else memory.fill(to, 0, bytes);
  for (let age = 0; age <= history.depth; age++) {
    addScaled(to, history.residualWeights[age], history.residual(age) + plane, bytes);
    if (age > 0 && age < DEPTH) addScaled(to, history.stepWeights[age], history.step(age) + plane, bytes);
  }
}
