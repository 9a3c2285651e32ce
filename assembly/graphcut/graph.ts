// The binary problem of one block: choose the set S of nodes that minimises
//   - sum of excess(p) over p in S  +  sum of residual(p -> q) over p in S, q not in S,
// on a six-connected grid. Pushing flow along an edge changes the arrays but not the problem.
// Every array holds an i32 a node, x fastest, with rows padded to whole vectors. Padding has no excess and no edges.
import { allocate } from "../runtime/arena";

/** The largest capacity of an edge. A node's excess then stays within 13 times this, which an i32 holds. */
export const MAX_CAPACITY: i32 = 1 << 26;

/** Bytes from one array to the next. The odd lines keep the arrays apart in the cache. */
function arrayBytes(nx: i32, ny: i32, nz: i32): i64 {
  const row = <i64>((nx + 3) & ~3) * 4;
  return ((row * (<i64>ny * (nz + 1) + 4) + 4095) & ~4095) + 320;
}

const ARRAYS = 13;

export class Graph {
  nx: i32 = 0;
  ny: i32 = 0;
  nz: i32 = 0;
  /** Strides, and the length of an array, in bytes. */
  row: usize = 0;
  plane: usize = 0;
  bytes: usize = 0;
  /** Bytes from one array to the next. */
  readonly pitch: usize;
  readonly excess: usize;
  /** Six arrays: the capacity left from each node towards +x, -x, +y, -y, +z and -z. */
  readonly residual: usize;
  /** The answer: the byte offsets of the nodes in S. The searches use it as their queue. */
  readonly chosen: usize;
  /** Holds `stamp` at the nodes in S. */
  readonly visited: usize;
  stamp: i32 = 0;
  /** Working space for the solvers. */
  readonly parent: usize;
  readonly roots: usize;
  readonly wanted: usize;
  readonly before: usize;
  readonly strip: usize;

  /** Has room for blocks of up to this size. */
  constructor(nx: i32, ny: i32, nz: i32) {
    const pitch = <usize>arrayBytes(nx, ny, nz);
    const first = allocate<u8>(<i64>pitch * ARRAYS);
    this.pitch = pitch;
    this.excess = first;
    this.residual = first + pitch;
    this.chosen = first + 7 * pitch;
    this.visited = first + 8 * pitch;
    this.parent = first + 9 * pitch;
    this.roots = first + 10 * pitch;
    this.wanted = first + 11 * pitch;
    this.before = first + 12 * pitch;
    this.strip = allocate<v128>(3 * (nx + 4));
  }

  /** With the four arrays of a Move. */
  static bytesFor(nx: i32, ny: i32, nz: i32): f64 {
    return <f64>arrayBytes(nx, ny, nz) * (ARRAYS + 4) + 48.0 * nx + 32768;
  }

  /** Takes a block's size. The caller then writes `bytes` of the excess and of each residual array. */
  resize(nx: i32, ny: i32, nz: i32): void {
    this.nx = nx;
    this.ny = ny;
    this.nz = nz;
    this.row = (<usize>((nx + 3) & ~3)) << 2;
    this.plane = this.row * ny;
    this.bytes = this.plane * nz;
    // The sweep along x takes four rows at once.
    for (let array: usize = 0; array < 3; array++) {
      memory.fill(this.excess + array * this.pitch + this.bytes, 0, 3 * this.row);
    }
  }

  @inline isChosen(node: usize): bool {
    return load<i32>(this.visited + node) === this.stamp;
  }

  /** The byte offset to the neighbour in a direction, numbered as the residual arrays are. */
  stride(direction: i32): isize {
    const forward = <isize>(direction < 2 ? 4 : direction < 4 ? this.row : this.plane);
    return (direction & 1) === 0 ? forward : -forward;
  }
}
