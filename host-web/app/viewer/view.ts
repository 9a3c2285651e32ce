import type { Monitor } from "../../../host-common/engine/job.js";
import type { Preview } from "../../index.js";

/** The value at a voxel of the scan underneath; NaN where there is none. */
export type Sampler = (x: number, y: number, z: number) => number;

/** One quantity that can be laid over the scan. */
export interface Layer {
  readonly group: string;
  readonly title: string;
  readonly unit: string;
  /** With it, the colours diverge from this value. */
  readonly neutral?: number;
  readonly grey?: boolean;
  /** Its colours start at zero, so that a nearly even value doesn't look like a pattern. */
  readonly fromZero?: boolean;
  /** It starts opaque, because the scan showing through would pass for part of it. */
  readonly opaque?: boolean;
  /** Whether the view's `doubt` applies to it. */
  readonly doubtful?: boolean;
  load(scan: Preview, monitor: Monitor): Sampler | Promise<Sampler>;
}

/** One result, as the viewer shows it. */
export interface View {
  readonly title: string;
  /** A few words, for the list of jobs. */
  readonly verdict: string;
  readonly about?: string;
  readonly warnings: readonly string[];
  /** What the command line prints. */
  readonly summary: string;
  /** Where its files are. */
  readonly folder: string;
  /** The path of its displacement field, if it has one. */
  readonly field?: string;
  /** The volume underneath. */
  readonly scan: string;
  /** The first is shown first. */
  readonly layers: readonly Layer[];
  /** Why the value at a voxel was not measured, if it wasn't. */
  readonly doubt?: (x: number, y: number, z: number) => string | undefined;
}
