// Landmarks: the sum over i of w_i(x) |d(x) - t_i|^2, with t_i = q_i - p_i and w_i = 1 / (|p_i - x|^decay + 1e-6), in mm.
// That is W |d - T|^2 + C, so five numbers a voxel stand for any number of landmarks.
import { Grid } from "../../image/grid";
import { Image } from "../../image/image";
import { addProduct } from "../../image/lanes";
import { allocate } from "../../runtime/arena";
import { parallelFor } from "../../runtime/pool";
import { addCost, Batch, gather, squaredLength, Term, UX, UY, UZ } from "../batch";
import { landmarkSetting } from "../settings";

function summariseRow(term: Landmarks, y: i32, _thread: i32): void {
  const table = term.table;
  const toWorld = table.grid.toWorld;
  const z = term.plane;
  for (let x = 0; x < table.nx; x++) {
    let sum = 0.0;
    let tx = 0.0;
    let ty = 0.0;
    let tz = 0.0;
    let squares = 0.0;
    const wx = toWorld.apply(0, x, y, z);
    const wy = toWorld.apply(1, x, y, z);
    const wz = toWorld.apply(2, x, y, z);
    for (let at = term.points, end = at + 48 * term.count; at < end; at += 48) {
      const ax = load<f64>(at) - wx;
      const ay = load<f64>(at, 8) - wy;
      const az = load<f64>(at, 16) - wz;
      const squared = ax * ax + ay * ay + az * az;
      const weight = 1 / ((term.decay === 2 ? squared : Math.pow(squared, term.decay / 2)) + 1e-6);
      const bx = load<f64>(at, 24) - load<f64>(at);
      const by = load<f64>(at, 32) - load<f64>(at, 8);
      const bz = load<f64>(at, 40) - load<f64>(at, 16);
      sum += weight;
      tx += weight * bx;
      ty += weight * by;
      tz += weight * bz;
      squares += weight * (bx * bx + by * by + bz * bz);
    }
    const to = table.address(x, y, z);
    v128.store(to, f32x4(<f32>(tx / sum), <f32>(ty / sum), <f32>(tz / sum), <f32>sum));
    store<f32>(to, <f32>max(squares - (tx * tx + ty * ty + tz * tz) / sum, 0), 16);
  }
}

export class Landmarks extends Term {
  /** T, W and C. */
  readonly table: Image;
  readonly points: usize;
  plane: i32 = 0;

  constructor(
    weight: f32,
    grid: Grid,
    readonly count: i32,
    readonly decay: f64,
  ) {
    super(weight);
    this.table = new Image(grid, 5);
    this.points = allocate<f64>(6 * count);
    for (let i = 0; i < 6 * count; i++) store<f64>(this.points + 8 * i, landmarkSetting(i));
  }

  /** Call this for every plane before the first `add`. */
  summarise(plane: i32): void {
    this.plane = plane;
    parallelFor<Landmarks>(this.table.ny, this, summariseRow);
  }

  add(batch: Batch): void {
    const table = this.table.data;
    for (let at = batch.first; at < batch.end; at += 16) {
      const miss = squaredLength(
        f32x4.sub(v128.load(at, UX), gather(table, at, 5)),
        f32x4.sub(v128.load(at, UY), gather(table + 4, at, 5)),
        f32x4.sub(v128.load(at, UZ), gather(table + 8, at, 5)),
      );
      addCost(at, this.weight, addProduct(gather(table + 16, at, 5), gather(table + 12, at, 5), miss));
    }
  }
}
