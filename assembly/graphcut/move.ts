// One move of one block, as a binary problem: each voxel keeps u or takes the proposal v, and those outside stay.
// An edge's four costs E00, E01, E10 and E11 become a price for cutting it, (E01 + E10 - E00 - E11) / 2, and a term at
// either end (Kolmogorov and Zabih). Where that price is negative, the edge is not submodular, and 0 replaces it. The
// problem is then an upper bound that is exact when nothing moves, so a move that gains in it gains at least as much
// in truth.
import { Box } from "../image/box";
import { Image } from "../image/image";
import { addProduct, clampLanes, firstLanes } from "../image/lanes";
import { allocate } from "../runtime/arena";
import { Graph, MAX_CAPACITY } from "./graph";
import { Planes } from "./planes";
import { Regulariser } from "./regulariser";

/** The proposal is v = `field` + `shift`. */
export class Proposal {
  /** The one world axis along which v differs from u, by a constant; otherwise -1. */
  axis: i32 = -1;

  constructor(
    readonly field: Planes,
    readonly shift: v128,
    /** The data term at v. */
    readonly costs: Image,
  ) {}
}

function lanesOf(component: Image, offset: usize): v128 {
  return v128.load(component.data + offset);
}

/** The problem in f32, laid out as the graph is. */
export class Move {
  /** What each node gains by moving, apart from the prices of edges. */
  private readonly gains: usize;
  /** Three arrays, `pitch` apart: the price of the edge towards +x, +y and +z. A plane of slack lies before each. */
  private readonly prices: usize;
  private highestPrice: f32 = 0;

  constructor(
    readonly graph: Graph,
    private readonly regulariser: Regulariser,
    private readonly field: Planes,
    private readonly costs: Image,
  ) {
    const first = allocate<u8>(4 * <i64>graph.pitch);
    this.gains = first;
    this.prices = first + graph.pitch;
  }

  /** Sets up the graph. Returns false if no voxel has anything to gain. */
  pose(box: Box, proposal: Proposal): bool {
    const regulariser = this.regulariser;
    this.graph.resize(box.nx, box.ny, box.nz);
    this.highestPrice = 0;
    const uniform = proposal.axis >= 0 && regulariser.exponent === 2 && regulariser.map === null;
    for (let z = 0; z < box.nz; z++) {
      if (uniform) this.poseUniformPlane(box, z, proposal);
      else for (let y = 0; y < box.ny; y++) this.poseRow(box, y, z, proposal);
    }
    return this.quantise();
  }

  /** What moving the graph's `count` chosen nodes gains, before rounding to integers. */
  gain(count: i32): f64 {
    const graph = this.graph;
    let sum = 0.0;
    for (let i = 0; i < count; i++) {
      const node = load<usize>(graph.chosen + (i << 2));
      let gain = load<f32>(this.gains + node);
      for (let axis = 0; axis < 3; axis++) {
        const stride = <usize>graph.stride(2 * axis);
        const price = this.prices + axis * graph.pitch + node;
        gain -= select<f32>(0, load<f32>(price), graph.isChosen(node + stride));
        gain -= select<f32>(0, load<f32>(price - stride), node < stride || graph.isChosen(node - stride));
      }
      sum += gain;
    }
    return sum;
  }

  /** With exponent 2, one weight and a step t, an edge's price is k t^2, and its end p gains -2 k t (u(p) - u(q)). */
  private poseUniformPlane(box: Box, k: i32, proposal: Proposal): void {
    const regulariser = this.regulariser;
    const u = this.field.component(proposal.axis);
    const shift = proposal.shift;
    const step = f32x4.extract_lane(shift, 0) + f32x4.extract_lane(shift, 1) + f32x4.extract_lane(shift, 2);
    const kx = regulariser.weight * regulariser.factors[0] * step;
    const ky = regulariser.weight * regulariser.factors[1] * step;
    const kz = regulariser.weight * regulariser.factors[2] * step;
    const priceX = f32x4.splat(kx * step);
    const z = box.z + k;
    const below = z > 0 ? u.planeBytes : 0;
    const above = z < u.nz - 1 ? u.planeBytes : 0;
    const wallsZ = <f32>(i32(k === 0 && below !== 0) + i32(k === box.nz - 1 && above !== 0)) * kz * step;
    const priceZ = f32x4.splat(k < box.nz - 1 ? kz * step : 0);
    const pitch = this.graph.pitch;
    const now = this.costs.data - u.data;
    const then = proposal.costs.data - u.data;
    this.highestPrice = max(max(kx * step, ky * step), kz * step);
    let to = this.gains + k * this.graph.plane;
    for (let j = 0; j < box.ny; j++) {
      const y = box.y + j;
      const before = y > 0 ? u.rowBytes : 0;
      const after = y < u.ny - 1 ? u.rowBytes : 0;
      const walls = wallsZ + <f32>(i32(j === 0 && before !== 0) + i32(j === box.ny - 1 && after !== 0)) * ky * step;
      const priceY = f32x4.splat(j < box.ny - 1 ? ky * step : 0);
      for (let i = 0, at = u.address(box.x, y, z); i < box.nx; i += 4, at += 16, to += 16) {
        const real = firstLanes(box.nx - i);
        const inner = firstLanes(box.nx - i - 1);
        const hasRight = firstLanes(u.nx - box.x - i - 1);
        const atEdge = firstLanes(1 - box.x - i);
        const here = v128.load(at);
        const left = v128.andnot(f32x4.sub(v128.load(at - 4), here), atEdge);
        const alongX = f32x4.add(left, v128.and(f32x4.sub(v128.load(at, 4), here), hasRight));
        const alongY = f32x4.add(f32x4.sub(v128.load(at - before), here), f32x4.sub(v128.load(at + after), here));
        const alongZ = f32x4.add(f32x4.sub(v128.load(at - below), here), f32x4.sub(v128.load(at + above), here));
        let gain = f32x4.sub(f32x4.mul(alongX, f32x4.splat(2 * kx)), f32x4.splat(walls));
        gain = addProduct(addProduct(gain, alongY, f32x4.splat(2 * ky)), alongZ, f32x4.splat(2 * kz));
        gain = f32x4.sub(gain, v128.and(priceX, v128.andnot(hasRight, inner)));
        gain = f32x4.sub(gain, v128.and(priceX, v128.andnot(firstLanes(1 - i), atEdge)));
        gain = f32x4.add(gain, f32x4.sub(v128.load(at + now), v128.load(at + then)));
        v128.store(to, v128.and(gain, real));
        v128.store(to + pitch, v128.and(priceX, inner));
        v128.store(to + 2 * pitch, v128.and(priceY, real));
        v128.store(to + 3 * pitch, v128.and(priceZ, real));
      }
    }
  }

  /** The cost of four edges whose ends are at p in the first field and q in the second, less `shift`. */
  @inline private edge(axis: i32, first: Planes, p: usize, second: Planes, q: usize, shift: v128): v128 {
    return this.regulariser.cost(
      axis,
      f32x4.add(f32x4.sub(lanesOf(first.x, p), lanesOf(second.x, q)), v128.shuffle<f32>(shift, shift, 0, 0, 0, 0)),
      f32x4.add(f32x4.sub(lanesOf(first.y, p), lanesOf(second.y, q)), v128.shuffle<f32>(shift, shift, 1, 1, 1, 1)),
      f32x4.add(f32x4.sub(lanesOf(first.z, p), lanesOf(second.z, q)), v128.shuffle<f32>(shift, shift, 2, 2, 2, 2)),
    );
  }

  private poseRow(box: Box, j: i32, k: i32, proposal: Proposal): void {
    const graph = this.graph;
    const u = this.field;
    const v = proposal.field;
    const image = u.x;
    const zero = f32x4.splat(0);
    const half = f32x4.splat(0.5);
    let highest = f32x4.splat(this.highestPrice);
    let node = k * graph.plane + j * graph.row;
    let p = image.address(box.x, box.y + j, box.z + k) - image.data;
    for (let i = 0; i < box.nx; i += 4, p += 16, node += 16) {
      const real = firstLanes(box.nx - i);
      let gain = f32x4.sub(lanesOf(this.costs, p), lanesOf(proposal.costs, p));
      for (let direction = 0; direction < 6; direction++) {
        const axis = direction >> 1;
        const sign = 1 - 2 * (direction & 1);
        const own = axis === 0 ? i32x4.add(i32x4.splat(i), i32x4(0, 1, 2, 3)) : i32x4.splat(axis === 1 ? j : k);
        const next = i32x4.add(own, i32x4.splat(sign));
        const inBlock = v128.and(real, i32x4.lt_u(next, i32x4.splat(box.size(axis))));
        const inImage = i32x4.lt_u(i32x4.add(next, i32x4.splat(box.start(axis))), i32x4.splat(u.grid.size(axis)));
        let price = zero;
        if (v128.any_true(inImage)) {
          const q = p + sign * (axis === 0 ? 4 : axis === 1 ? image.rowBytes : image.planeBytes);
          const weights = this.regulariser.weights(p, q);
          const e00 = this.edge(axis, u, p, u, q, zero);
          const e10 = this.edge(axis, v, p, u, q, proposal.shift);
          const e01 = this.edge(axis, u, p, v, q, f32x4.neg(proposal.shift));
          const e11 = v === u ? e00 : this.edge(axis, v, p, v, q, zero);
          const alone = f32x4.sub(e00, e10);
          const second = f32x4.sub(e01, e11);
          const shared = f32x4.mul(half, f32x4.add(alone, second));
          gain = f32x4.add(gain, v128.and(f32x4.mul(weights, v128.bitselect(shared, alone, inBlock)), inImage));
          price = v128.and(f32x4.pmax(zero, f32x4.mul(f32x4.mul(half, weights), f32x4.sub(second, alone))), inBlock);
        }
        highest = f32x4.pmax(highest, price);
        if (sign > 0) v128.store(this.prices + axis * graph.pitch + node, price);
      }
      v128.store(this.gains + node, v128.and(gain, real));
    }
    highest = f32x4.pmax(highest, v128.shuffle<f32>(highest, highest, 2, 3, 0, 1));
    this.highestPrice = max(f32x4.extract_lane(highest, 0), f32x4.extract_lane(highest, 1));
  }

  /** Rounds to integers. A gain beyond the price of all six edges decides its node, so it can be cut short. */
  private quantise(): bool {
    const graph = this.graph;
    const pitch = graph.pitch;
    const bytes = graph.bytes;
    const scale = f32x4.splat(min<f32>(<f32>MAX_CAPACITY / this.highestPrice, 1e30));
    const limit = f32x4.splat(7 * <f32>MAX_CAPACITY);
    let most = i32x4.splat(0);
    for (let node: usize = 0; node < bytes; node += 16) {
      const gain = clampLanes(f32x4.mul(v128.load(this.gains + node), scale), f32x4.neg(limit), limit);
      const excess = i32x4.trunc_sat_f32x4_s(gain);
      most = i32x4.max_s(most, excess);
      v128.store(graph.excess + node, excess);
    }
    if (!v128.any_true(most)) return false;
    for (let axis = 0; axis < 3; axis++) {
      const prices = this.prices + axis * pitch;
      const ahead = graph.residual + 2 * axis * pitch;
      const stride = <usize>graph.stride(2 * axis);
      memory.fill(ahead + pitch, 0, stride);
      for (let node: usize = 0; node < bytes; node += 16) {
        const capacity = i32x4.trunc_sat_f32x4_s(f32x4.mul(v128.load(prices + node), scale));
        v128.store(ahead + node, capacity);
        v128.store(ahead + pitch + stride + node, capacity);
      }
    }
    return true;
  }
}
