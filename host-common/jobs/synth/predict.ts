// The files of PREDICT, the atrophy simulator of Karacali and Davatzikos: float32, little-endian, with no header.
// In an image x runs fastest, then z, then y. A deformation is in the usual order, and holds where each voxel goes,
// as indices from 1 in the order y, x, z.
import { Operation } from "../../../assembly/synth/contract.js";
import { axisStep, positionOf } from "../../axes.js";
import type { Monitor } from "../../engine/job.js";
import { throwIfCancelled, VoxwarpError } from "../../errors.js";
import { inBatches } from "../../formats/io/raw-voxels.js";
import { requireSetting } from "../../text/choices.js";
import { fromColumns, times, triple } from "../../vectors.js";
import { type ByteSink, type Geometry, type Volume, viewBytes, viewValues, voxelBytes } from "../../volume.js";
import type { FieldPlan } from "../fields/field-job.js";
import { infoOn, planJob, requireImage } from "./synth-job.js";

/** `raw` is the file opened as float32 voxels of the grid's size, with y and z exchanged. */
export function predictImage(raw: Volume, grid: Geometry): Volume {
  const info = infoOn(grid);
  const read = inBatches(info, async ({ start: [x, y, z], size: [nx, ny, nz] }, _, values) => {
    const stored = new Float32Array(values.length);
    await raw.read({ start: [x, z, y], size: [nx, nz, ny] }, 0, viewBytes(stored));
    for (let row = 0; row < ny * nz; row++) {
      const from = ((row % ny) * nz + Math.floor(row / ny)) * nx;
      values.set(stored.subarray(from, from + nx), row * nx);
    }
  });
  return { ...raw, ...info, read };
}

/** `raw` is the file opened as three float32 for each voxel of the grid. The result is a displacement field. */
export function predictDeformation(raw: Volume, grid: Geometry): Volume {
  const info = infoOn(grid, 3);
  const toWorld = fromColumns(triple((axis) => axisStep(grid, axis)));
  const read = inBatches(info, async (box, _, values) => {
    await raw.read(box, 0, viewBytes(values));
    const [nx, ny] = box.size;
    for (let voxel = 0, at = 0; at < values.length; voxel++, at += 3) {
      const index = [voxel % nx, Math.floor(voxel / nx) % ny, Math.floor(voxel / nx / ny)];
      const position = [values[at + 1], values[at], values[at + 2]];
      values.set(
        times(
          toWorld,
          triple((axis) => position[axis] - 1 - box.start[axis] - index[axis]),
        ),
        at,
      );
    }
  });
  return { ...raw, ...info, read };
}

export async function encodePredictImage(image: Volume, sink: ByteSink, monitor: Monitor): Promise<void> {
  const [nx, ny, nz] = requireImage(image, "a PREDICT image").size;
  const { slope = 1, intercept = 0 } = image.rescale ?? {};
  const bytes = new Uint8Array(nx * nz * voxelBytes(image));
  for (let y = 0; y < ny; y++) {
    throwIfCancelled(monitor.signal);
    monitor.onProgress?.({ fraction: y / ny, stage: "writing" });
    await image.read({ start: [0, y, 0], size: [nx, 1, nz] }, 0, bytes);
    const stored = viewValues(bytes, image.type);
    await sink.write(viewBytes(new Float32Array(nx * nz).map((_, at) => stored[at] * slope + intercept)));
  }
}

/** The volume wanted of each cell between the voxels: 1 - rate * the mean of its corners. */
export function planTargetVolume(image: Volume, rate: number): FieldPlan {
  requireSetting(Number.isFinite(rate) && rate < 1, "--rate", rate, "the share of volume that is lost, under 1");
  if (Math.min(...requireImage(image, "a tissue map").size) < 2) {
    throw new VoxwarpError("input", image.name, "it is one voxel thick, so it has no cells", "Give a volume.");
  }
  const cells = { ...image, size: triple((axis) => image.size[axis] - 1), origin: positionOf(image, [0.5, 0.5, 0.5]) };
  return planJob(
    { operation: Operation.CellTarget, stage: "drawing", settings: [rate], inputs: [image] },
    infoOn(cells),
  );
}
