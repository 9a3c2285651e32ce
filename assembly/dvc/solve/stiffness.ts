// Products with H, the 27-point block stencil of a System.
import { BLOCK_BYTES, System } from "../system";
import { add, addProduct, mul, next, previous, splat } from "../vectors";

/** to = (H + damping I) u, for the nodes between two byte offsets. */
export function applyStiffness(system: System, damping: f32, u: usize, to: usize, start: usize, end: usize): void {
  const nodes = system.nodes;
  const node = <i32>(start >> 4);
  let x = node % nodes.nx;
  let y = (node / nodes.nx) % nodes.ny;
  let z = node / (nodes.nx * nodes.ny);
  const row = (<usize>nodes.nx) << 4;
  const blockRow = system.blocks.nx * BLOCK_BYTES;
  for (let at = start; at < end; at += 16) {
    const x0 = max(x - 1, 0);
    const y0 = max(y - 1, 0);
    const width = (<usize>(min(x + 2, nodes.nx) - x0)) << 4;
    let sum = mul(splat(damping), v128.load(u + at));
    let ahead = splat(0);
    let behind = ahead;
    for (let k = max(z - 1, 0); k < min(z + 2, nodes.nz); k++) {
      let blocks = system.block(x + x0, y + y0, z + k);
      let values = u + (nodes.index(x0, y0, k) << 4);
      for (let j = min(y + 2, nodes.ny) - y0; j > 0; j--, blocks += blockRow, values += row) {
        for (let i: usize = 0; i < width; i += 16) {
          const value = v128.load(values + i);
          const coupling = v128.load(blocks + 2 * i, 16);
          sum = addProduct(sum, v128.load(blocks + 2 * i), value);
          ahead = addProduct(ahead, coupling, next(value));
          behind = addProduct(behind, coupling, value);
        }
      }
    }
    v128.store(to + at, add(add(sum, ahead), previous(behind)));
    if (++x < nodes.nx) continue;
    x = 0;
    if (++y < nodes.ny) continue;
    y = 0;
    z++;
  }
}

/** For each node, the sums of its rows' entries that join like components. */
export function lumpStiffness(system: System, to: usize): void {
  const nodes = system.nodes;
  for (let z = 0; z < nodes.nz; z++) {
    for (let y = 0; y < nodes.ny; y++) {
      for (let x = 0; x < nodes.nx; x++, to += 16) {
        let sum = splat(0);
        for (let k = max(z - 1, 0); k < min(z + 2, nodes.nz); k++) {
          for (let j = max(y - 1, 0); j < min(y + 2, nodes.ny); j++) {
            const blocks = system.block(x, y + j, z + k);
            for (let i = max(x - 1, 0); i < min(x + 2, nodes.nx); i++)
              sum = add(sum, v128.load(blocks + i * BLOCK_BYTES));
          }
        }
        v128.store(to, sum);
      }
    }
  }
}
