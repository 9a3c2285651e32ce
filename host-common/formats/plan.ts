// A format's writer only describes its file. One pipeline (create.ts) streams the voxels into it.

import { isAxisAligned } from "../axes.js";
import { VoxwarpError } from "../errors.js";
import type { VectorUnit, VolumeInfo, VoxelType } from "../volume.js";
import type { Layout } from "./io/raw-voxels.js";

export interface Target {
  readonly path: string;
  /** What the file will hold: any rescale that the format can't keep is already applied. */
  readonly info: VolumeInfo;
  readonly unit: VectorUnit;
  readonly compress: boolean;
}

export interface Plan extends Layout {
  readonly header: Uint8Array;
  /** The header again, as long as before, now that the least and greatest values are known. */
  finalHeader?(min: number, max: number): Uint8Array;
  readonly trailer?: Uint8Array;
  /** Where header and voxels go, if not to the path that was asked for. */
  readonly headerPath?: string;
  readonly dataPath?: string;
  readonly gzip?: "voxels" | "everything";
  /** What the file can't hold, as nouns. */
  readonly lost?: readonly (string | false)[];
}

export interface Writer {
  readonly keepsRescale?: boolean;
  /** The unit that the format prescribes for vectors. */
  readonly unit?: VectorUnit;
  /** What to store in place of the types that the format lacks. */
  readonly widens?: Readonly<Partial<Record<VoxelType, VoxelType>>>;
  plan(target: Target): Plan;
}

/** For a format that holds spacing alone. */
export function lostPlacement(info: VolumeInfo): (string | false)[] {
  return [info.origin.some((value) => value !== 0) && "the origin", !isAxisAligned(info) && "the direction"];
}

export function lostUnknownSpacing(info: VolumeInfo): string | false {
  return info.spacing.includes(null) && "that the spacing is unknown";
}

export function cannotHold(path: string, format: string, what: string): VoxwarpError {
  return new VoxwarpError("output", path, `${format} can't hold ${what}`, "Write it as .nrrd or .mha.");
}

/** `path` with another ending, in capitals if its own is. */
export function withEnding(path: string, ending: string): string {
  return path.replace(/\.[^./\\]*$/, (old) => (old === old.toUpperCase() ? ending.toUpperCase() : ending));
}
