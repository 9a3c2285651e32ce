// From any volume of vectors to a field: three components, in LPS millimetres.

import { axisStep } from "../../axes.js";
import type { Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { inBatches } from "../../formats/io/raw-voxels.js";
import { choose } from "../../text/choices.js";
import { fromColumns, triple } from "../../vectors.js";
import { IDENTITY_DIRECTION, VOXEL_ARRAYS, type Volume, type VolumeInfo, viewBytes } from "../../volume.js";
import { type NamedGrid, placedLike, statesSpacing } from "./grids.js";

/** Millimetres in each; a voxel's depends on the grid. */
const UNITS = { mm: 1, cm: 10, um: 0.001, m: 1000, voxel: undefined } as const;
export type FieldUnits = keyof typeof UNITS;

/** How to read a field whose file doesn't say. */
export interface FieldOptions {
  /** The unit of the stored vectors. `voxel` also means along the field's index axes. Default: as marked, or mm. */
  readonly fieldUnits?: FieldUnits;
  /** Reads a vector that holds NaN or infinity as no motion, where it would otherwise be an error. */
  readonly nanAsZero?: boolean;
}

function requireVectors(volume: Volume): void {
  const { components, name, size } = volume;
  if (components === 3 || (components === 2 && size[2] === 1)) return;
  if (components === 1) {
    const remedy = "Give a volume with three components in each voxel, and check the order of the arguments.";
    throw new VoxwarpError("input", name, "it is a scalar image, not a displacement field", remedy);
  }
  const problem = `it has ${components} components in each voxel, so it is not a displacement field`;
  throw new VoxwarpError("input", name, problem, "Give a volume with three, or a single slice with two.");
}

/** Each vector times a row-major matrix. A missing third component is 0. */
function mapVectors(volume: Volume, matrix: readonly number[], nanAsZero: boolean): Volume {
  const { components, type } = volume;
  const { slope = 1, intercept = 0 } = volume.rescale ?? {};
  const info: VolumeInfo = { ...volume, components: 3, type: "float32", rescale: undefined };
  const [a, b, c, d, e, f, g, h, k] = matrix;
  const read = inBatches(info, async (box, frame, values) => {
    const stored = new VOXEL_ARRAYS[type]((values.length / 3) * components);
    await volume.read(box, frame, viewBytes(stored));
    for (let from = 0, to = 0; to < values.length; from += components, to += 3) {
      const x = stored[from] * slope + intercept;
      const y = stored[from + 1] * slope + intercept;
      const z = components === 3 ? stored[from + 2] * slope + intercept : 0;
      const moves = !nanAsZero || Number.isFinite(x + y + z);
      values[to] = moves ? a * x + b * y + c * z : 0;
      values[to + 1] = moves ? d * x + e * y + f * z : 0;
      values[to + 2] = moves ? g * x + h * y + k * z : 0;
    }
  });
  return { ...volume, ...info, read };
}

/** `grid` is where the field will be used: it stands in for a spacing that the field's file doesn't state. */
export function toField(volume: Volume, options: FieldOptions & Monitor, grid?: NamedGrid): Volume {
  requireVectors(volume);
  const { fieldUnits, nanAsZero = false } = options;
  const warn = (text: string) => options.onMessage?.({ level: "warning", text: `${volume.name}: ${text}` });
  const marked = UNITS[volume.vectorUnit ?? "mm"];
  const unit = fieldUnits === undefined ? marked : choose("--field-units", fieldUnits, UNITS, { voxels: undefined });
  let field = grid === undefined ? volume : placedLike(volume, grid, options);
  if (volume.vectorUnit !== undefined && unit !== marked) {
    warn(`its header says that its vectors are in ${volume.vectorUnit}, but they are read as ${fieldUnits}.`);
  } else if (fieldUnits === undefined && statesSpacing(field) !== statesSpacing(volume)) {
    warn("its vectors are taken to be millimetres. If they are voxels, add --field-units voxel.");
  } else if (!statesSpacing(field)) {
    options.onMessage?.({ level: "info", text: `${volume.name} states no spacing, so lengths are in voxels.` });
  }
  // The reader's rescale already holds the marked unit.
  const factor = (unit ?? 1) / marked;
  if (factor !== 1) {
    const { slope = 1, intercept = 0 } = field.rescale ?? {};
    field = { ...field, rescale: { slope: slope * factor, intercept: intercept * factor } };
  }
  if (unit === undefined) return mapVectors(field, fromColumns(triple((axis) => axisStep(field, axis))), nanAsZero);
  return nanAsZero || field.components === 2 ? mapVectors(field, IDENTITY_DIRECTION, nanAsZero) : field;
}
