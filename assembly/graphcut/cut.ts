// GraphCutOperation.Cut: one graph from the settings, for checking the solvers by themselves.
import { allocate } from "../runtime/arena";
import { setting, write } from "../runtime/job";
import { GraphCutOutput, Solver } from "./contract";
import { Graph } from "./graph";
import { conditionalModes } from "./icm";
import { minimumCut } from "./max-flow";

export function runCut(): void {
  const nx = <i32>setting(2);
  const ny = <i32>setting(3);
  const nz = <i32>setting(4);
  const graph = new Graph(nx, ny, nz);
  graph.resize(nx, ny, nz);
  for (let i = 0; i < nx * ny * nz; i++) {
    const node = (i / nx) * graph.row + (i % nx) * 4;
    store<i32>(graph.excess + node, -(<i32>setting(5 + 4 * i)));
    for (let axis = 0; axis < 3; axis++) {
      const ahead = graph.residual + 2 * axis * graph.pitch + node;
      store<i32>(ahead, <i32>setting(6 + 4 * i + axis));
      store<i32>(ahead + graph.pitch + graph.stride(2 * axis), load<i32>(ahead));
    }
  }
  const count = setting(1) === Solver.Icm ? conditionalModes(graph) : minimumCut(graph);
  const labels = allocate<u8>(nx * ny * nz);
  for (let i = 0; i < count; i++) {
    const node = load<usize>(graph.chosen + 4 * i);
    store<u8>(labels + (node / graph.row) * nx + (node % graph.row) / 4, 1);
  }
  write(GraphCutOutput.Field, labels, nx * ny * nz);
}
