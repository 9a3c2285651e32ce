// Volumes small enough to keep in a page: every n-th voxel along each axis. Values are picked, not averaged, so a
// threshold or a value under the cursor means what it means in the scan.
import { HOST } from "#host";
import { Collector, type Monitor, type RunOptions } from "../../host-common/engine/job.js";
import { readInfo, type VolumeFile } from "../../host-common/formats/open.js";
import { writeResidual } from "../../host-common/jobs/dvc/exports/residual.js";
import { DVC_MEMORY, type DvcResult } from "../../host-common/library/dvc/batch.js";
import { withEngine } from "../../host-common/library/engine.js";
import { withInputs } from "../../host-common/library/fields/inputs.js";
import { type VolumeInput, withVolume } from "../../host-common/library/volumes/open.js";
import { memoryVolume, type VolumeData } from "../../host-common/memory-volume.js";
import { triple } from "../../host-common/vectors.js";
import {
  type Vector3,
  VOXEL_ARRAYS,
  type Volume,
  type VolumeInfo,
  viewBytes,
  voxelBytes,
  voxelCount,
} from "../../host-common/volume.js";

const DEFAULT_BYTES = 2 ** 27;

export interface Preview extends VolumeData {
  /** Its voxel (i, j, k) is the volume's voxel (step i, step j, step k). */
  readonly step: number;
  /** The whole volume's size. */
  readonly fullSize: Vector3;
}

export interface PreviewOptions extends RunOptions {
  /** The most that the preview's values may take. Default: 128 MiB. */
  readonly maxBytes?: number;
}

function thinned(size: Vector3, step: number): Vector3 {
  return triple((axis) => Math.ceil(size[axis] / step));
}

async function sample(volume: Volume, maxVoxels: number, monitor: Monitor): Promise<Preview> {
  const { name, components, type, origin, direction, rescale, size: fullSize } = volume;
  let step = 1;
  while (voxelCount(thinned(fullSize, step)) > Math.max(1, maxVoxels)) step++;
  const size = thinned(fullSize, step);
  const [nx, ny] = fullSize;
  const data = new VOXEL_ARRAYS[type](voxelCount(size) * components);
  const slice = new VOXEL_ARRAYS[type](nx * ny * components);
  for (let z = 0, to = 0; z < fullSize[2]; z += step) {
    await volume.read({ start: [0, 0, z], size: [nx, ny, 1] }, 0, viewBytes(slice));
    for (let y = 0; y < ny; y += step) {
      for (let x = 0; x < nx; x += step) {
        for (let c = 0; c < components; c++) data[to++] = slice[(y * nx + x) * components + c];
      }
    }
    monitor.onProgress?.({ fraction: to / data.length, stage: `reading ${name}` });
  }
  const spacing = triple((axis) => volume.spacing[axis] && step * volume.spacing[axis]);
  return { name, data, size, components, spacing, origin, direction, rescale, step, fullSize };
}

/** What a file's or folder's headers say. No voxel is read, so it is quick. */
export function readHeader(input: string | VolumeFile, options: Monitor = {}): Promise<VolumeInfo> {
  return readInfo(HOST.storage, input, options);
}

/** A volume's first frame, thinned until it fits. */
export function previewVolume(input: VolumeInput, options: PreviewOptions = {}): Promise<Preview> {
  const { maxBytes = DEFAULT_BYTES } = options;
  return withVolume(input, options, (volume) => sample(volume, maxBytes / voxelBytes(volume), options));
}

/** What a DVC result's residual.nrrd would hold, thinned likewise, at a fraction of the cost. */
export function previewResidual(
  images: { readonly fixed: VolumeInput; readonly moved: VolumeInput; readonly mask?: VolumeInput },
  { map, summary }: Pick<DvcResult, "map" | "summary">,
  options: PreviewOptions = {},
): Promise<Preview> {
  return withInputs(options, async (open) => {
    const [fixed, moved] = [await open.volume(images.fixed), await open.volume(images.moved)];
    const mask = images.mask === undefined ? undefined : await open.volume(images.mask);
    const preview = await sample(fixed, (options.maxBytes ?? DEFAULT_BYTES) / 4, options);
    const { data, size, rescale, step } = preview;
    const onto = memoryVolume({ data, size, rescale, spacing: [step, step, step] });
    const values = new Collector();
    await withEngine(
      options,
      (engine) => writeResidual(engine, { fixed, moved, mask }, map, summary.settings, values, options, onto),
      DVC_MEMORY,
    );
    return { ...preview, name: "residual", rescale: undefined, data: new Float32Array(values.buffer()) };
  });
}
