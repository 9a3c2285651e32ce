import { expect, test } from "vitest";
import { GraphCutOperation, Solver } from "../../dist/assembly/graphcut/contract.js";
import { JobKind } from "../../dist/assembly/runtime/contract.js";
import { Collector } from "../../dist/host-common/engine/job.js";
import { withEngine } from "../../dist/host-common/library/engine.js";
import { indices } from "../support/geometry.js";
import { random } from "../support/random.js";
import { LIGHT } from "./support.js";

function randomGraph(next, size, mostCost, mostCapacity) {
  const strides = [1, size[0], size[0] * size[1]];
  const nodes = [...indices(size)].map((index) => [
    Math.round((2 * next() - 1) * mostCost),
    ...index.map((at, axis) => (at + 1 < size[axis] && next() > 0.1 ? Math.round(next() * mostCapacity) : 0)),
  ]);
  const edges = nodes.flatMap((node, p) => strides.map((stride, axis) => [p, p + stride, node[1 + axis]]));
  return { size, nodes, edges: edges.filter(([, , capacity]) => capacity > 0) };
}

function energy({ nodes, edges }, moves) {
  let total = 0;
  for (let p = 0; p < nodes.length; p++) if (moves(p)) total += nodes[p][0];
  for (const [p, q, capacity] of edges) if (moves(p) !== moves(q)) total += capacity;
  return total;
}

async function solve(engine, solver, { size, nodes }) {
  const labels = new Collector();
  const settings = [GraphCutOperation.Cut, solver, ...size, ...nodes.flat()];
  await engine.run({ kind: JobKind.GraphCut, settings, outputs: [labels], stages: {} });
  return [...new Uint8Array(labels.buffer())];
}

/** The least energy, by shortest augmenting paths. */
function plainMinimum({ nodes, edges }) {
  const [source, sink] = [nodes.length, nodes.length + 1];
  const room = Array.from({ length: nodes.length + 2 }, () => new Map());
  const link = (p, q, ahead, back) => room[p].set(q, ahead) && room[q].set(p, back);
  let least = 0;
  for (const [p, [cost]] of nodes.entries()) {
    if (cost < 0) link(source, p, -cost, 0);
    else link(p, sink, cost, 0);
    least += Math.min(cost, 0);
  }
  for (const [p, q, capacity] of edges) link(p, q, capacity, capacity);
  for (;;) {
    const parents = new Map([[source, source]]);
    for (const p of parents.keys()) for (const [q, left] of room[p]) if (left > 0 && !parents.has(q)) parents.set(q, p);
    if (!parents.has(sink)) return least;
    const path = [];
    for (let q = sink; q !== source; q = parents.get(q)) path.push([parents.get(q), q]);
    const flow = Math.min(...path.map(([p, q]) => room[p].get(q)));
    for (const [p, q] of path) link(p, q, room[p].get(q) - flow, room[q].get(p) + flow);
    least += flow;
  }
}

test("the max-flow finds the smallest of the best sets, as brute force does", () =>
  withEngine(LIGHT, async (engine) => {
    const next = random(1);
    const sizes = ["1,1,1", "2,2,2", "3,2,2", "2,3,2", "1,3,4", "5,2,1", "11,1,1", "1,1,9", "6,1,2"];
    for (let trial = 0; trial < 450; trial++) {
      const [mostCost, mostCapacity] = [
        [3, 2],
        [100, 20],
        [100, 100],
        [7 * 2 ** 26, 2 ** 26],
      ][trial % 4];
      const graph = randomGraph(next, sizes[trial % sizes.length].split(",").map(Number), mostCost, mostCapacity);
      const energies = Array.from({ length: 1 << graph.nodes.length }, (_, set) =>
        energy(graph, (p) => (set >> p) & 1),
      );
      // The best sets are closed under intersection, so the first is the smallest.
      const best = energies.indexOf(Math.min(...energies));
      expect(await solve(engine, Solver.MaxFlow, graph)).toEqual(graph.nodes.map((_, p) => (best >> p) & 1));
    }
  }));

test("on larger blocks it equals plain augmenting paths", () =>
  withEngine(LIGHT, async (engine) => {
    const next = random(2);
    for (let trial = 0; trial < 12; trial++) {
      const size = [5 + trial, 3 + (trial % 5), 7 - (trial % 3)];
      const graph = randomGraph(next, size, 1000, [100, 300, 600][trial % 3]);
      const labels = await solve(engine, Solver.MaxFlow, graph);
      expect(energy(graph, (p) => labels[p])).toBe(plainMinimum(graph));
    }
  }));

test("icm ends where no single voxel gains, and no higher than it began", () =>
  withEngine(LIGHT, async (engine) => {
    const next = random(3);
    for (let trial = 0; trial < 20; trial++) {
      const graph = randomGraph(next, [5, 4, 3], 100, 30);
      const labels = await solve(engine, Solver.Icm, graph);
      const reached = energy(graph, (p) => labels[p]);
      expect(reached).toBeLessThan(0);
      const flips = labels.map((_, flipped) => energy(graph, (p) => labels[p] ^ (p === flipped)));
      expect(Math.min(...flips)).toBeGreaterThanOrEqual(reached);
    }
  }));
