// What the result files list for each node or element of a lattice.
import { triple } from "../../vectors.js";
import type { Vector3 } from "../../volume.js";
import type { Column } from "./analysis.js";
import type { Numbers } from "./document.js";
import { type NodalMap, nodeCounts } from "./nodal-map.js";

const MILLIMETRES = 1e-3;

/** The points' numbers in the tables, which count from `first`. */
export function numbering([nx, ny]: Vector3, first = 1, step = 1): Numbers {
  return { first, steps: [step * ny, step, step * nx * ny] };
}

/** The numbers of each element's nodes. BoneDVC lists them left-handed; VTK and Abaqus need them right-handed. */
export function corners(map: NodalMap, order: "left-handed" | "right-handed", first = 1): Numbers[] {
  const counts = nodeCounts(map);
  const [nx, ny] = counts;
  const face = order === "left-handed" ? [0, 1, ny + 1, ny] : [0, ny, ny + 1, 1];
  return [0, nx * ny].flatMap((layer) => face.map((offset) => numbering(counts, first + layer + offset)));
}

export function numbersOf({ data, offset, stride, scale }: Omit<Column, "decimals">, [nx, ny]: Vector3): Numbers {
  return { data, scale, first: offset, steps: [stride, stride * nx, stride * nx * ny] };
}

/** x, y and z, in millimetres unless `scale` is given. */
export function positions(ticksMicrons: readonly Float64Array[], scale = MILLIMETRES): Numbers[] {
  return ticksMicrons.map((data, axis) => ({
    data,
    scale,
    first: 0,
    steps: triple((along) => Number(along === axis)),
  }));
}

export function centres({ ticksMicrons }: NodalMap): Numbers[] {
  return positions(ticksMicrons.map((ticks) => ticks.subarray(1).map((tick, i) => (ticks[i] + tick) / 2)));
}

/** u, v and w of the nodes, in millimetres unless `scale` is given. */
export function displacements(map: NodalMap, scale = MILLIMETRES): Numbers[] {
  return triple((offset) => numbersOf({ data: map.displacementsMicrons, offset, stride: 3, scale }, nodeCounts(map)));
}
