import { synthesizeField } from "../../dist/host-node/index.js";
import { plainGrid } from "../support/geometry.js";
import { volumeOf, workspace } from "../support/volumes.js";
import { cellVolumes, centralJacobians, errorsIn, onCells } from "./reference.js";

export function cube(side) {
  return plainGrid([side, side, side]);
}

/** A ball about the middle voxel, with its radius in millimetres, and a target that is `jacobian` inside it. */
export function ballCase(grid, radius, jacobian) {
  const inside = (index) => Math.hypot(...index.map((at, i) => (at - (grid.size[i] >> 1)) * grid.spacing[i])) <= radius;
  const mask = volumeOf(grid, (_, index) => Number(inside(index)));
  return { mask, target: { ...mask, data: mask.data.map((value) => (value > 0 ? jacobian : 1)) } };
}

export function errorsOf(field, { target, mask }, stencil = "second") {
  return stencil === "geometric"
    ? errorsIn(cellVolumes(field), onCells(target), mask && onCells(mask))
    : errorsIn(centralJacobians(field, stencil === "fourth" ? 4 : 2), target.data, mask?.data);
}

/** A workspace that can also `solve`. Call it at the top level of a test file. */
export function synthWorkspace() {
  const space = workspace();
  return {
    ...space,
    solve: ({ target, mask }, settings = {}) =>
      space.result((path, options) => synthesizeField(target, path, { ...options, mask, ...settings })),
  };
}
