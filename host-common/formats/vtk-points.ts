import type { Vector3 } from "../volume.js";

/** Legacy VTK PolyData, in LPS millimetres. Each point is also a vertex, without which viewers show nothing. */
export function formatVtkPoints(points: readonly Vector3[]): string {
  return [
    "# vtk DataFile Version 3.0",
    "Points SPACE=LPS",
    "ASCII",
    "DATASET POLYDATA",
    `POINTS ${points.length} double`,
    ...points.map((point) => point.join(" ")),
    `VERTICES ${points.length} ${2 * points.length}`,
    ...points.map((_, index) => `1 ${index}`),
    "",
  ].join("\n");
}
