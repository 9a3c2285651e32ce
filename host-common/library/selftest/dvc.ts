import { StrainSlot } from "../../../assembly/field/lattice-contract.js";
import type { Engine } from "../../engine/engine.js";
import { Collector } from "../../engine/job.js";
import { type NodalMap, nodeCounts } from "../../jobs/dvc/nodal-map.js";
import { type Phantom, scanPhantom } from "../../jobs/dvc/phantom.js";
import { latticeStrain } from "../../jobs/dvc/strain.js";
import { formatSummary } from "../../jobs/dvc/summary.js";
import { derivedTables, mapTable } from "../../jobs/dvc/tables.js";
import type { VolumeData } from "../../memory-volume.js";
import { dvc } from "../dvc/dvc.js";
import { withEngine } from "../engine.js";
import type { Checks } from "./check.js";

const PHANTOM: Phantom = {
  size: [70, 66, 75],
  voxelSizeMicrons: 39,
  strain: [0.003, 0.003, -0.01],
  shiftVoxels: [1.3, -0.6, 2.2],
};
const NODAL_SPACING = 12;
/** Errors are taken over the nodes this near the centre along each axis, which lie in the bone. */
const REACH_VOXELS = 13;

async function scan(engine: Engine, loaded: boolean): Promise<VolumeData> {
  const collector = new Collector();
  await scanPhantom(engine, PHANTOM, loaded, collector);
  return { data: new Uint8Array(collector.buffer()), size: PHANTOM.size };
}

/** The root mean square of `error`, over the central nodes and the three axes. `offset` is from the centre. */
function overCentre(map: NodalMap, error: (node: number, axis: number, offsetVoxels: number) => number): number {
  const [nx, ny, nz] = nodeCounts(map);
  const squares: number[] = [];
  for (let node = 0; node < nx * ny * nz; node++) {
    const offsets = [node % nx, Math.floor(node / nx) % ny, Math.floor(node / (nx * ny))].map(
      (tick, axis) => map.ticksMicrons[axis][tick] / PHANTOM.voxelSizeMicrons - (PHANTOM.size[axis] + 1) / 2,
    );
    if (offsets.some((offset) => Math.abs(offset) > REACH_VOXELS)) continue;
    squares.push(offsets.map((offset, axis) => error(node, axis, offset)).reduce((sum, part) => sum + part * part, 0));
  }
  return Math.sqrt(squares.reduce((sum, square) => sum + square) / squares.length);
}

export const checkDvc: Checks = async (options, report) => {
  const [fixed, moved] = await withEngine(options, async (engine) => [
    await scan(engine, false),
    await scan(engine, true),
  ]);
  const { voxelSizeMicrons, shiftVoxels, strain } = PHANTOM;
  async function measure(name: string, settings: object, limit: number): Promise<NodalMap> {
    const [{ map, summary }] = await dvc(fixed, moved, {
      ...options,
      nodalSpacing: NODAL_SPACING,
      voxelSizeMicrons,
      ...settings,
    });
    const error = overCentre(
      map,
      (node, axis, offset) =>
        map.displacementsMicrons[3 * node + axis] / voxelSizeMicrons - shiftVoxels[axis] - strain[axis] * offset,
    );
    const results = [map.displacementsMicrons, new TextEncoder().encode(formatSummary(summary))];
    await report({ name, results, error, limit, unit: "voxel" });
    return map;
  }
  const map = await measure("dvc", {}, 0.02);
  await measure("dvc, masked and lightly smoothed", { mask: fixed, threshold: 40, smoothing: "2:1" }, 0.04);

  const text = new Collector();
  const found = await withEngine(options, async (engine) => {
    const strains = await latticeStrain(engine, map);
    for (const table of [mapTable(engine, map), ...derivedTables(engine, map, strains)]) await table.write(text);
    return strains;
  });
  await report({
    name: "strain and tables",
    results: [found.elements, found.nodes, new Uint8Array(text.buffer())],
    error:
      1e6 *
      overCentre(
        map,
        (node, axis) => found.nodes[StrainSlot.Count * node + StrainSlot.Components + axis] - strain[axis],
      ),
    limit: 1000,
    unit: "microstrain",
  });
};
