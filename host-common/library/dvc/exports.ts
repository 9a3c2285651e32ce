// The files that are written on request. They follow from a finished result, so asking later doesn't register again.
import { HOST } from "#host";
import type { Engine } from "../../engine/engine.js";
import type { Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { abaqusFile } from "../../jobs/dvc/exports/abaqus.js";
import { MESH_FRAMES, MESH_UNITS, meshFiles, type PlacedMesh, placeMesh } from "../../jobs/dvc/exports/mesh.js";
import { parseMeshNodes } from "../../jobs/dvc/exports/mesh-nodes.js";
import { ELEMENTS_CSV, EXPORT_FILES } from "../../jobs/dvc/exports/names.js";
import { writeResidual } from "../../jobs/dvc/exports/residual.js";
import { elementCounts, type NodalMap, tableOrder } from "../../jobs/dvc/nodal-map.js";
import { withoutRigidMotion } from "../../jobs/dvc/rigid.js";
import type { Scans } from "../../jobs/dvc/scans.js";
import { worldField } from "../../jobs/dvc/world-field.js";
import { geometryOf } from "../../jobs/fields/grids.js";
import { planResampling } from "../../jobs/fields/reshape.js";
import { choose } from "../../text/choices.js";
import { numberedLines, textName } from "../../text/decode.js";
import type { ByteSink, Vector3, Volume, VolumeInfo } from "../../volume.js";
import { createVolume } from "../volumes/create.js";
import { readText, withOutputs } from "../volumes/files.js";
import type { DvcResult } from "./batch.js";

const EXPORTS = { field: "field", residual: "residual", abaqus: "abaqus" } as const;

export interface ExportOptions {
  /** Further files for each result folder: field.nrrd, residual.nrrd, abaqus.inp. */
  readonly exports?: readonly (keyof typeof EXPORTS)[];
  /** A file that lists a mesh's nodes. Each result folder gets the displacements there, as boundary conditions. */
  readonly mesh?: string;
  /** Of the mesh's coordinates, and so of its displacements. Default: "mm". */
  readonly meshUnits?: keyof typeof MESH_UNITS;
  /** The mesh's axes: those of nodes.txt (the default), from the scan's corner, or the header's world space. */
  readonly meshFrame?: keyof typeof MESH_FRAMES;
}

/** Writes a result's exports into its folder. */
export type Exporter = (result: DvcResult, folder: string, scans: Scans, monitor: Monitor) => Promise<void>;

async function readFlags(folder: string, map: NodalMap): Promise<Uint8Array> {
  const path = HOST.join(folder, ELEMENTS_CSV);
  const [heading, ...rows] = numberedLines(await readText(path));
  const order = tableOrder(elementCounts(map));
  const flags = new Uint8Array(order.length);
  const intact = ({ text }: { text: string }, row: number) => text.startsWith(`${row + 1},`) && /,[012]$/.test(text);
  if (!heading?.text.endsWith(",flag") || rows.length !== order.length || !rows.every(intact))
    throw new VoxwarpError("input", path, "it has been changed since it was written", "Run again with --force.");
  for (const [row, { text }] of rows.entries()) flags[order[row]] = Number(text.at(-1));
  return flags;
}

async function openMesh(
  options: ExportOptions & Monitor,
  fixed: Volume,
  voxel: Vector3,
): Promise<PlacedMesh | undefined> {
  const { mesh, meshUnits, meshFrame } = options;
  if (mesh === undefined) {
    if ((meshUnits ?? meshFrame) === undefined) return undefined;
    const flag = meshUnits ? "--mesh-units" : "--mesh-frame";
    throw new VoxwarpError("settings", flag, "it applies to a mesh, and there is none", "Give one with --mesh.");
  }
  const unit = choose("--mesh-units", meshUnits ?? "mm", MESH_UNITS, { µm: MESH_UNITS.um, microns: MESH_UNITS.um });
  const frame = choose("--mesh-frame", meshFrame ?? "tables", MESH_FRAMES);
  const name = textName(mesh);
  return placeMesh(parseMeshNodes(await readText(mesh), name), { name, unit, frame }, fixed, voxel, options);
}

/** Checks the options and reads the mesh, before the long work. */
export async function planExports(
  engine: Engine,
  fixed: Volume,
  voxelSizeMicrons: Vector3,
  options: ExportOptions & Monitor,
): Promise<Exporter> {
  const wanted = [options.exports ?? []].flat().map((name) => choose("--export", name, EXPORTS));
  const mesh = await openMesh(options, fixed, voxelSizeMicrons);
  return async ({ summary, map }, folder, scans, monitor) => {
    const { settings, analysis, rigidMotion } = summary;
    if (mesh || wanted.includes("abaqus")) {
      const flags = await readFlags(folder, map);
      const field = analysis.removeRigid ? withoutRigidMotion(map, rigidMotion) : map;
      const files = mesh ? meshFiles(mesh, field, flags, fixed.size, settings, monitor) : [];
      if (wanted.includes("abaqus")) files.push(abaqusFile(engine, field, flags));
      await HOST.saveFolder(folder, files, monitor);
    }
    async function saveVolume(name: string, info: VolumeInfo, write: (sink: ByteSink) => Promise<void>): Promise<void> {
      const output = await createVolume(HOST.join(folder, name), info, monitor);
      await withOutputs([output], () => write(output));
    }
    if (wanted.includes("field")) {
      const plan = planResampling(worldField(map, summary, folder), fixed, { outside: "nearest" });
      await saveVolume(EXPORT_FILES.field[0], plan.info, (sink) => plan.run(engine, sink, monitor));
    }
    if (wanted.includes("residual")) {
      const info = { ...geometryOf(fixed), frames: 1, components: 1, type: "float32" } as const;
      await saveVolume(EXPORT_FILES.residual[0], info, (sink) =>
        writeResidual(engine, scans, map, settings, sink, monitor),
      );
    }
  };
}
