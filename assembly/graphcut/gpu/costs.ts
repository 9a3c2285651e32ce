// Completes a level's unknown costs with the GPU, ahead of the tasks that would compute them. The CPU finds those
// voxels, and computes the masks and the terms that have no shader. Whatever is left unknown, the tasks compute.
import { Box } from "../../image/box";
import { Image } from "../../image/image";
import { allocate, available, mark, release, reserve } from "../../runtime/arena";
import { GpuObstacle } from "../../runtime/gpu/contract";
import { decline, download, gpuBytes, reserveBuffer, upload } from "../../runtime/gpu/device";
import { parallelFor, threadCount } from "../../runtime/pool";
import { Batch, INSIDE, PX, PY, PZ, Term } from "../batch";
import { DataTerm, MASK_FLOOR } from "../data-term";
import { Planes } from "../planes";
import { Tiling } from "../tiling";
import { COSTS_BUFFER, GpuTerm, ROW_BYTES, ROWS_BUFFER } from "./term";

/** The most rows that go to the GPU at once, unless a block's plane has more. */
const MOST_ROWS = 1 << 20;
/** A row, the product of its masks, and its cost. */
const BYTES_A_ROW = ROW_BYTES + 8;

/** The data term less the GPU's terms. It lists the voxels where those count. */
class Remainder extends DataTerm {
  readonly counter: usize = allocate<i32>(1);
  rows: usize = 0;
  masks: usize = 0;

  protected evaluate(batch: Batch): void {
    super.evaluate(batch);
    const fixedMask = this.fixedMask;
    const movingMask = this.movingMask;
    let count = 0;
    for (let at = batch.first; at < batch.end; at += 4) count += i32(load<i32>(at, INSIDE) !== 0);
    let row = <usize>atomic.add<i32>(this.counter, count);
    for (let at = batch.first; at < batch.end; at += 4) {
      if (load<i32>(at, INSIDE) === 0) continue;
      const offset = load<usize>(at);
      const x = load<f32>(at, PX);
      const y = load<f32>(at, PY);
      const z = load<f32>(at, PZ);
      let mask: f32 = movingMask !== null ? movingMask.sample(x, y, z) : 1;
      if (!(mask > MASK_FLOOR)) mask = 0;
      v128.store(this.rows + row * ROW_BYTES, i32x4.replace_lane(f32x4(0, x, y, z), 0, <i32>(offset >> 2)));
      store<f32>(this.masks + row++ * 4, fixedMask !== null ? mask * load<f32>(fixedMask.data + offset) : mask);
    }
  }
}

/** One call's work: each task is one plane of one block. */
class Search {
  readonly batches: Batch[] = [];
  readonly boxes: Box[] = [];
  first: i32 = 0;

  constructor(
    readonly remainder: Remainder,
    readonly values: Image,
    readonly field: Planes,
    readonly shift: v128,
    readonly block: Box,
    readonly tiling: Tiling | null,
    readonly list: usize,
  ) {
    for (let thread = 0; thread < threadCount(); thread++) {
      this.batches.push(new Batch());
      this.boxes.push(new Box());
    }
  }

  static visit(search: Search, task: i32, thread: i32): void {
    const planes = search.block.nz;
    const tiling = search.tiling;
    const box = search.boxes[thread].copy(search.block);
    const plane = (search.first + task) % planes;
    if (tiling !== null) tiling.boxOf(load<i32>(search.list + ((search.first + task) / planes) * 4), box);
    if (plane >= box.nz) return;
    box.setAxis(2, box.z + plane, 1);
    search.remainder.complete(search.values, box, search.field, search.shift, search.batches[thread]);
  }
}

export class GpuCosts {
  private readonly terms: GpuTerm[] = [];
  private readonly otherTerms: Term[] = [];

  /** Null if there is no GPU, or nothing for it to do. */
  static of(data: DataTerm): GpuCosts | null {
    if (gpuBytes() === 0) return null;
    const costs = new GpuCosts(data);
    let obstacle = GpuObstacle.Costs;
    for (let i = 0; i < data.imageTerms.length; i++) {
      const term = GpuTerm.of(data.imageTerms[i], costs.terms.length);
      if (term !== null && term.usable) costs.terms.push(term);
      else costs.otherTerms.push(data.imageTerms[i]);
      if (term !== null && !term.usable) obstacle = GpuObstacle.BufferSize;
    }
    if (costs.terms.length === 0 || obstacle === GpuObstacle.BufferSize) decline(obstacle);
    return costs.terms.length > 0 ? costs : null;
  }

  constructor(private readonly data: DataTerm) {}

  /**
   * As `Evaluator.complete`, for the `count` blocks of `tiling` that are listed at `list`, none larger than `block`.
   * With no tiling, it is for `block` itself.
   */
  complete(
    values: Image,
    field: Planes,
    shift: v128,
    block: Box,
    tiling: Tiling | null,
    list: usize,
    count: i32,
  ): void {
    if (gpuBytes() === 0 || count === 0) return;
    const marked = mark();
    const planeVoxels = block.nx * block.ny;
    const spare = available() - <f64>(threadCount() << 15) - 4096;
    const wanted = min<f64>(max(MOST_ROWS, planeVoxels), <f64>block.voxels * count);
    const capacity = <i32>min(wanted, min(spare / <f64>BYTES_A_ROW, gpuBytes() / <f64>ROW_BYTES));
    if (capacity < planeVoxels) {
      decline(spare / <f64>BYTES_A_ROW < planeVoxels ? GpuObstacle.Memory : GpuObstacle.BufferSize);
      return;
    }
    const remainder = this.remainder(capacity);
    const costs = reserve<f32>(capacity);
    const search = new Search(remainder, values, field, shift, block, tiling, list);
    const tasks = count * block.nz;
    while (search.first < tasks && gpuBytes() > 0) {
      // Once few voxels are unknown, many rounds of tasks share one journey to the GPU.
      let room = capacity / planeVoxels;
      do {
        const taken = min(room, tasks - search.first);
        parallelFor(taken, search, Search.visit);
        search.first += taken;
        room = (capacity - load<i32>(remainder.counter)) / planeVoxels;
      } while (search.first < tasks && 2 * room * planeVoxels > capacity);
      this.addTerms(remainder, costs, values);
    }
    release(marked);
  }

  private remainder(capacity: i32): Remainder {
    const data = this.data;
    const remainder = new Remainder(data.placement);
    remainder.fixedMask = data.fixedMask;
    remainder.movingMask = data.movingMask;
    remainder.boundless = data.boundless;
    for (let i = 0; i < this.otherTerms.length; i++) remainder.imageTerms.push(this.otherTerms[i]);
    for (let i = 0; i < data.pointTerms.length; i++) remainder.pointTerms.push(data.pointTerms[i]);
    remainder.rows = reserve<u8>(capacity * ROW_BYTES);
    remainder.masks = reserve<f32>(capacity);
    return remainder;
  }

  /** Adds the GPU's terms to the listed voxels' values, or makes them unknown again if it fails. Empties the list. */
  private addTerms(remainder: Remainder, costs: usize, values: Image): void {
    const count = load<i32>(remainder.counter);
    if (count === 0) return;
    store<i32>(remainder.counter, 0);
    upload(ROWS_BUFFER, remainder.rows, count * ROW_BYTES);
    reserveBuffer(COSTS_BUFFER, count * 4);
    for (let i = 0; i < this.terms.length; i++) this.terms[i].add(remainder.rows, 0, count);
    const done = download(COSTS_BUFFER, costs, count * 4);
    for (let row: usize = 0; row < <usize>count; row++) {
      const value = values.data + load<usize>(remainder.rows + row * ROW_BYTES) * 4;
      const cost = load<f32>(value) + load<f32>(remainder.masks + row * 4) * load<f32>(costs + row * 4);
      store<f32>(value, done ? cost : NaN);
    }
  }
}
