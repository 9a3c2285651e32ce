// A real pair, of a rock before and after it cracked, with the displacements that another program's subsets found.
import { readFileSync } from "node:fs";
import { dvc } from "../../dist/host-node/index.js";
import { shared } from "../support/paths.js";
import { displacementAt } from "../support/specimen.js";

/** Resolves to our summary, and the distances in voxels between our displacements and theirs, in rising order. */
export async function compareOnRock() {
  const rock = (name) => shared("data", "rock", name);
  const [result] = await dvc(rock("intact.nrrd"), rock("cracked.nrrd"), { nodalSpacing: 16, voxelSizeMicrons: 117.92 });
  const lines = readFileSync(rock("reference.csv"), "utf8").trim().split("\n").slice(1);
  const distances = lines.map((line) => {
    const [x, y, z, ...theirs] = line.split(",").map(Number);
    return Math.hypot(...displacementAt(result, [x, y, z]).map((ours, axis) => ours - theirs[axis]));
  });
  return { summary: result.summary, distances: distances.sort((a, b) => a - b) };
}
