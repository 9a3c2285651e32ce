// The max-flow's first phase: pushes all excess along whole lines of the grid, four lines at a time, with no search.
// A push is min(excess, residual), as in Goldberg and Tarjan's preflow, but it needs no labels: any preflow will do as
// the start of the exact phase. Most excess meets a deficit on its way and is gone.
import { Graph } from "./graph";

/** Pushes from every node to the one `stride` bytes on, in memory order. */
function pushForward(excess: usize, ahead: usize, behind: usize, bytes: usize, stride: usize): void {
  const zero = i32x4.splat(0);
  const next = excess + stride;
  behind += stride;
  for (let at: usize = 0, end = bytes - stride; at < end; at += 16) {
    const held = v128.load(excess + at);
    const room = v128.load(ahead + at);
    const flow = i32x4.min_s(i32x4.max_s(held, zero), room);
    v128.store(excess + at, i32x4.sub(held, flow));
    v128.store(ahead + at, i32x4.sub(room, flow));
    v128.store(behind + at, i32x4.add(v128.load(behind + at), flow));
    v128.store(next + at, i32x4.add(v128.load(next + at), flow));
  }
}

function pushBackward(excess: usize, ahead: usize, behind: usize, bytes: usize, stride: usize): void {
  const zero = i32x4.splat(0);
  const next = excess - stride;
  ahead -= stride;
  for (let at = bytes - 16; at >= stride; at -= 16) {
    const held = v128.load(excess + at);
    const room = v128.load(behind + at);
    const flow = i32x4.min_s(i32x4.max_s(held, zero), room);
    v128.store(excess + at, i32x4.sub(held, flow));
    v128.store(behind + at, i32x4.sub(room, flow));
    v128.store(ahead + at, i32x4.add(v128.load(ahead + at), flow));
    v128.store(next + at, i32x4.add(v128.load(next + at), flow));
  }
}

/** Transposes four vectors, `fromStride` bytes apart, into four that are `toStride` apart. */
function transpose(from: usize, fromStride: usize, to: usize, toStride: usize): void {
  const a = v128.load(from);
  const b = v128.load(from + fromStride);
  const c = v128.load(from + 2 * fromStride);
  const d = v128.load(from + 3 * fromStride);
  const abLow = v128.shuffle<i32>(a, b, 0, 4, 1, 5);
  const abHigh = v128.shuffle<i32>(a, b, 2, 6, 3, 7);
  const cdLow = v128.shuffle<i32>(c, d, 0, 4, 1, 5);
  const cdHigh = v128.shuffle<i32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<i64>(abLow, cdLow, 0, 2));
  v128.store(to + toStride, v128.shuffle<i64>(abLow, cdLow, 1, 3));
  v128.store(to + 2 * toStride, v128.shuffle<i64>(abHigh, cdHigh, 0, 2));
  v128.store(to + 3 * toStride, v128.shuffle<i64>(abHigh, cdHigh, 1, 3));
}

function anyPositive(excess: usize, bytes: usize): bool {
  let most = i32x4.splat(0);
  for (const end = excess + bytes; excess < end; excess += 16) most = i32x4.max_s(most, v128.load(excess));
  return v128.any_true(most);
}

/** Along x the four lines are four rows, so they are transposed into the strip and back. */
function sweepRows(graph: Graph): void {
  const row = graph.row;
  const pitch = graph.pitch;
  const strip = graph.strip;
  const length = row << 2;
  for (let first = graph.excess, end = first + graph.bytes; first < end; first += length) {
    if (!anyPositive(first, length)) continue;
    for (let array: usize = 0; array < 3; array++) {
      const from = first + array * pitch;
      const to = strip + array * length;
      for (let x: usize = 0; x < row; x += 16) inline.always(transpose(from + x, row, to + (x << 2), 16));
    }
    pushForward(strip, strip + length, strip + 2 * length, length, 16);
    pushBackward(strip, strip + length, strip + 2 * length, length, 16);
    for (let array: usize = 0; array < 3; array++) {
      const to = first + array * pitch;
      const from = strip + array * length;
      for (let x: usize = 0; x < row; x += 16) inline.always(transpose(from + (x << 2), 16, to + x, row));
    }
  }
}

/** Pushes there and back along each axis. */
export function sweep(graph: Graph): void {
  const excess = graph.excess;
  const pitch = graph.pitch;
  const alongY = graph.residual + 2 * pitch;
  const alongZ = graph.residual + 4 * pitch;
  pushForward(excess, alongZ, alongZ + pitch, graph.bytes, graph.plane);
  pushBackward(excess, alongZ, alongZ + pitch, graph.bytes, graph.plane);
  pushForward(excess, alongY, alongY + pitch, graph.bytes, graph.row);
  pushBackward(excess, alongY, alongY + pitch, graph.bytes, graph.row);
  sweepRows(graph);
}
