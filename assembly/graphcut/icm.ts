// Iterated conditional modes (Besag) on a block's binary problem: each node in turn takes the better of its two labels,
// given all six neighbours as they are now, until none changes. Every change lowers the energy.
import { Graph } from "./graph";

/** Flips each node that gains by it, once over the block. Returns whether any did. */
function visitAll(graph: Graph): bool {
  const moved = graph.visited;
  let changed = false;
  for (let node: usize = 0; node < graph.bytes; node += 4) {
    let gain = load<i32>(graph.excess + node);
    for (let direction = 0; direction < 6; direction++) {
      // Edges are symmetric, as no flow has been pushed.
      const edge = load<i32>(graph.residual + direction * graph.pitch + node);
      if (edge !== 0) gain += load<i32>(moved + node + graph.stride(direction)) !== 0 ? edge : -edge;
    }
    if (gain === 0 || i32(gain > 0) === load<i32>(moved + node)) continue;
    store<i32>(moved + node, i32(gain > 0));
    changed = true;
  }
  return changed;
}

/** Leaves a set that no single change improves in `graph.chosen`, and returns its number of nodes. */
export function conditionalModes(graph: Graph): i32 {
  memory.fill(graph.visited, 0, graph.bytes);
  while (visitAll(graph)) {}
  graph.stamp = 1;
  let count = 0;
  for (let node: usize = 0; node < graph.bytes; node += 4) {
    if (load<i32>(graph.visited + node) !== 0) store<u32>(graph.chosen + (count++ << 2), node);
  }
  return count;
}
