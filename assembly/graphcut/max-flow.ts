// Maximum flow on a block, in integers. Sweeps get rid of most excess; searches route what is left, exactly.
//
// A search grows breadth-first trees from the nodes with excess, as Boykov and Kolmogorov grow their source tree, and a
// tree stops once it holds enough deficit. The deficits then travel to the roots together, leaves first, as in
// Hochbaum's pseudoflow: one pass serves every path. Each search that finds a deficit lowers the total excess. When none
// is found, the nodes reached are the smallest minimum cut, which is the same whatever route the flow took.
import { Graph } from "./graph";
import { sweep } from "./sweeps";

/** A tree seeks this many times its root's excess, because edges on the way will turn some of it back. */
const GREED: f32 = 2;
/** Sweeps go on while each leaves at most this share of the nodes with excess. */
const WORTH_SWEEPING: f32 = 0.7;
/** A sweep visits every node, so it doesn't pay once only one in this many has excess. */
const SPARSE = 100;

/** Lists the nodes with excess as roots, and returns the list's length in bytes. */
function findRoots(graph: Graph): usize {
  const excess = graph.excess;
  const zero = i32x4.splat(0);
  let to = graph.roots;
  for (let at: usize = 0, end = graph.bytes; at < end; at += 16) {
    for (let lanes = i32x4.bitmask(i32x4.gt_s(v128.load(excess + at), zero)); lanes !== 0; lanes &= lanes - 1) {
      store<u32>(to, at + (ctz(lanes) << 2));
      to += 4;
    }
  }
  return to - graph.roots;
}

/** Adds `node` to the queue if there is room on the edge and it is new. Has no branch, which would be a toss-up. */
function reach(room: i32, node: usize, link: u32, visited: usize, search: i32, tail: usize, links: usize): usize {
  const seen = load<i32>(visited + node);
  const fresh = i32(room > 0) & i32(seen !== search);
  store<i32>(visited + node, select<i32>(search, seen, fresh));
  store<u32>(tail, node);
  store<u32>(tail + links, link);
  return tail + (fresh << 2);
}

/**
 * Grows a tree from each root, and returns the queue's length in bytes. Beside each entry of the queue, `parent` holds
 * its root's number times 8 plus the direction by which it was reached. `wanted` is the deficit that a root still seeks.
 */
function grow(graph: Graph, rootBytes: usize, search: i32): usize {
  const excess = graph.excess;
  const queue = graph.chosen;
  const visited = graph.visited;
  const wanted = graph.wanted;
  const pitch = graph.pitch;
  const row = graph.row;
  const plane = graph.plane;
  const links = graph.parent - queue;
  for (let at: usize = 0; at < rootBytes; at += 4) {
    const root = load<u32>(graph.roots + at);
    store<u32>(queue + at, root);
    store<u32>(queue + at + links, at << 1);
    store<i32>(visited + root, search);
    store<f32>(wanted + at, <f32>load<i32>(excess + root) * GREED);
  }
  let tail = queue + rootBytes;
  for (let head = queue; head < tail; head += 4) {
    const node = <usize>load<u32>(head);
    const tree = load<u32>(head + links) & ~7;
    const need = load<f32>(wanted + (tree >> 1)) + <f32>load<i32>(excess + node);
    store<f32>(wanted + (tree >> 1), need);
    if (need <= 0) continue;
    let room = excess + node + pitch;
    tail = inline.always(reach(load<i32>(room), node + 4, tree, visited, search, tail, links));
    room += pitch;
    tail = inline.always(reach(load<i32>(room), node - 4, tree | 1, visited, search, tail, links));
    room += pitch;
    tail = inline.always(reach(load<i32>(room), node + row, tree | 2, visited, search, tail, links));
    room += pitch;
    tail = inline.always(reach(load<i32>(room), node - row, tree | 3, visited, search, tail, links));
    room += pitch;
    tail = inline.always(reach(load<i32>(room), node + plane, tree | 4, visited, search, tail, links));
    room += pitch;
    tail = inline.always(reach(load<i32>(room), node - plane, tree | 5, visited, search, tail, links));
  }
  return tail - queue;
}

/** Fills each deficit in the trees from its parent, leaves first. Returns whether there was one. */
function drain(graph: Graph, rootBytes: usize, queueBytes: usize): bool {
  const excess = graph.excess;
  const queue = graph.chosen;
  const parent = graph.parent;
  const residual = graph.residual;
  const pitch = graph.pitch;
  const strides = graph.strip;
  let any = 0;
  for (let at = queueBytes - 4; at >= rootBytes; at -= 4) {
    const node = <usize>load<u32>(queue + at);
    const held = load<i32>(excess + node);
    if (held >= 0) continue;
    const direction = load<u32>(parent + at) & 7;
    const from = node - load<usize>(strides + (direction << 2));
    const ahead = residual + direction * pitch + from;
    const behind = residual + (direction ^ 1) * pitch + node;
    const room = load<i32>(ahead);
    const flow = min(-held, room);
    store<i32>(ahead, room - flow);
    store<i32>(behind, load<i32>(behind) + flow);
    store<i32>(excess + node, held + flow);
    store<i32>(excess + from, load<i32>(excess + from) - flow);
    any |= flow;
  }
  return any !== 0;
}

/** Keeps the roots that still have excess and whose last search found some deficit. */
function keepHopeful(graph: Graph, rootBytes: usize): usize {
  const roots = graph.roots;
  let kept: usize = 0;
  for (let at: usize = 0; at < rootBytes; at += 4) {
    const root = load<u32>(roots + at);
    const held = load<i32>(graph.excess + root);
    if (held <= 0 || held === load<i32>(graph.before + at)) continue;
    store<u32>(roots + kept, root);
    kept += 4;
  }
  return kept;
}

/** Leaves the smallest best set in `graph.chosen`, and returns its number of nodes. */
export function minimumCut(graph: Graph): i32 {
  let rootBytes = findRoots(graph);
  for (let before: f32 = Infinity; rootBytes > graph.bytes / SPARSE && <f32>rootBytes <= WORTH_SWEEPING * before; ) {
    before = <f32>rootBytes;
    sweep(graph);
    rootBytes = findRoots(graph);
  }
  if (rootBytes === 0) return 0;
  for (let direction = 0; direction < 6; direction++) {
    store<isize>(graph.strip + (direction << 2), graph.stride(direction));
  }
  memory.fill(graph.visited, 0, graph.bytes);
  let everyRoot = true;
  for (let search = 1; rootBytes > 0; search++) {
    for (let at: usize = 0; at < rootBytes; at += 4) {
      store<i32>(graph.before + at, load<i32>(graph.excess + load<u32>(graph.roots + at)));
    }
    const queueBytes = grow(graph, rootBytes, search);
    if (!drain(graph, rootBytes, queueBytes) && everyRoot) {
      graph.stamp = search;
      return <i32>(queueBytes >> 2);
    }
    rootBytes = keepHopeful(graph, rootBytes);
    everyRoot = rootBytes === 0;
    if (everyRoot) rootBytes = findRoots(graph);
  }
  return 0;
}
