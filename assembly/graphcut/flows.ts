// The flow that each edge carried when its last move was solved. From one visit to the next, little in a block changes,
// so that flow already cancels most of the excess (Kohli and Torr's dynamic cuts). Any flow within the capacities leads
// to the same cut, so what is kept here decides only the time: it may be rounded, out of date or missing.
// A step and its opposite share their flows, with opposite signs: where the data term is convex, one flow shows that
// neither gains. For each such pair there are three arrays of i16, for the edges towards +x, +y and +z of each voxel.
import { Box } from "../image/box";
import { Grid } from "../image/grid";
import { allocate, available } from "../runtime/arena";
import { Graph } from "./graph";

/** Bits dropped from a flow, to fit it in an i16. */
const DROPPED = 12;
/** Left free for what a level borrows while it iterates. */
const SPARE_BYTES = 32 << 20;

export class Flows {
  /** Null if they don't fit in memory. */
  static ifRoom(grid: Grid, steps: i32): Flows | null {
    const pitch = 2 * <i64>grid.voxels + 8;
    const bytes = pitch * 3 * (steps >> 1);
    return <f64>(bytes + SPARE_BYTES) > available() ? null : new Flows(grid, allocate<u8>(bytes), <usize>pitch);
  }

  constructor(
    private readonly grid: Grid,
    private readonly first: usize,
    /** Bytes from one array to the next. */
    private readonly pitch: usize,
  ) {}

  @inline private row(step: i32, box: Box, j: i32, k: i32): usize {
    const voxel = (<usize>(box.z + k) * this.grid.ny + box.y + j) * this.grid.nx + box.x;
    return this.first + 3 * (step >> 1) * this.pitch + 2 * voxel;
  }

  /** Pushes the kept flow through a graph that has none yet. */
  restore(graph: Graph, box: Box, step: i32): void {
    const pitch = graph.pitch;
    const row = graph.row;
    const plane = graph.plane;
    const apart = this.pitch;
    const unit = i32x4.splat((1 - 2 * (step & 1)) << DROPPED);
    let left = i32x4.splat(0);
    let node = graph.excess;
    for (let k = 0; k < box.nz; k++) {
      for (let j = 0; j < box.ny; j++) {
        for (let kept = this.row(step, box, j, k), end = node + row; node < end; node += 16, kept += 8) {
          const x = push(node + pitch, pitch + 4, kept, unit);
          const y = push(node + 3 * pitch, pitch + row, kept + apart, unit);
          const z = push(node + 5 * pitch, pitch + plane, kept + 2 * apart, unit);
          const entering = v128.shuffle<i32>(left, x, 3, 4, 5, 6);
          v128.store(node, i32x4.sub(i32x4.add(v128.load(node), entering), i32x4.add(x, i32x4.add(y, z))));
          v128.store(node + row, i32x4.add(v128.load(node + row), y));
          v128.store(node + plane, i32x4.add(v128.load(node + plane), z));
          left = x;
        }
      }
    }
  }

  /**
   * Stores the flow of a solved graph, except on edges that it lacks. If the chosen nodes have `moved`, the regulariser
   * now pulls on each edge that was cut by twice its price more, which reverses its flow.
   */
  keep(graph: Graph, box: Box, step: i32, moved: bool): void {
    const stamp = i32x4.splat(moved ? graph.stamp : -1);
    const sign = i32x4.splat(-(step & 1));
    const pitch = graph.pitch;
    const row = graph.row;
    for (let axis = 0; axis < 3; axis++) {
      const stride = <usize>graph.stride(2 * axis);
      const back = pitch + stride;
      let ahead = graph.residual + 2 * axis * pitch;
      const visited = graph.visited - ahead;
      for (let k = 0; k < box.nz; k++) {
        for (let j = 0; j < box.ny; j++) {
          let kept = this.row(step, box, j, k) + axis * this.pitch;
          for (const end = ahead + row; ahead < end; ahead += 16, kept += 8) {
            const there = v128.load(ahead);
            const here = v128.load(ahead + back);
            const cut = v128.xor(
              i32x4.eq(v128.load(ahead + visited), stamp),
              i32x4.eq(v128.load(ahead + visited + stride), stamp),
            );
            const turned = v128.xor(cut, sign);
            const twice = i32x4.sub(v128.xor(i32x4.sub(here, there), turned), turned);
            const flow = i32x4.shr_s(i32x4.add(twice, i32x4.splat(1 << DROPPED)), DROPPED + 1);
            const absent = i32x4.eq(v128.or(here, there), i32x4.splat(0));
            const both = v128.bitselect(v128.load16x4_s(kept), flow, absent);
            v128.store64_lane(kept, i16x8.narrow_i32x4_s(both, both), 0);
          }
        }
      }
    }
  }
}

/** Sends as much of four kept flows along their edges as those can take, and returns it. */
function push(ahead: usize, back: usize, kept: usize, unit: v128): v128 {
  const capacity = v128.load(ahead);
  const flow = i32x4.min_s(i32x4.max_s(i32x4.mul(v128.load16x4_s(kept), unit), i32x4.neg(capacity)), capacity);
  v128.store(ahead, i32x4.sub(capacity, flow));
  v128.store(ahead + back, i32x4.add(capacity, flow));
  return flow;
}
