import { MIN_NODAL_SPACING } from "../../../assembly/dvc/contract.js";
import { VoxwarpError } from "../../errors.js";
import { parseDecimal } from "../../text/decode.js";
import type { Vector3 } from "../../volume.js";

export const DEFAULT_ITERATIONS = 100;
const MAX_NODAL_SPACING = 10000;
const MAX_ITERATIONS = 1e6;
/** Beyond these, single precision loses either the penalty or the data. */
const WEIGHTS = [1e-6, 1e6];

/** Everything that decides one registration's result, besides the voxels. */
export interface DvcSettings {
  /** Voxels between nodes. */
  readonly nodalSpacing: number;
  readonly voxelSizeMicrons: Vector3;
  /** Mask voxels above it are in; null without a mask. */
  readonly threshold: number | null;
  /** The most iterations on any level. */
  readonly iterations: number;
  /** "auto", or "ORDER:WEIGHT". */
  readonly smoothing: string;
}

function wrong(subject: string, value: unknown, what: string, remedy: string): VoxwarpError {
  return new VoxwarpError(
    "settings",
    subject,
    `${typeof value === "string" ? `"${value}"` : value} is not ${what}`,
    remedy,
  );
}

/** Numbers may arrive as they were typed. */
function numberOf(value: unknown): number {
  return typeof value === "string" ? parseDecimal(value.trim()) : typeof value === "number" ? value : Number.NaN;
}

export function checkNodalSpacings(values: readonly unknown[], subject: string): number[] {
  const remedy = `Give whole numbers of voxels from ${MIN_NODAL_SPACING} to ${MAX_NODAL_SPACING}; 25 is usual.`;
  if (values.length === 0) throw new VoxwarpError("settings", subject, "no nodal spacing is given", remedy);
  const spacings = values.map(numberOf);
  spacings.forEach((spacing, i) => {
    if (!Number.isInteger(spacing) || spacing < MIN_NODAL_SPACING || spacing > MAX_NODAL_SPACING) {
      throw wrong(subject, values[i], "a nodal spacing", remedy);
    }
    if (spacings.indexOf(spacing) < i)
      throw new VoxwarpError("settings", subject, `${spacing} is listed twice`, "List it once.");
  });
  return spacings;
}

/** One limit for each of `count` nodal spacings. A single one serves all. */
export function checkIterations(values: readonly unknown[], count: number, subject: string): number[] {
  if (values.length !== 1 && values.length !== count) {
    const problem = `there are ${values.length} iteration limits for ${count} nodal spacing${count === 1 ? "" : "s"}`;
    throw new VoxwarpError("settings", subject, problem, "Give one limit, or one for each nodal spacing.");
  }
  return Array.from({ length: count }, (_, i) => {
    const value = values[i % values.length];
    const limit = numberOf(value);
    if (Number.isInteger(limit) && limit >= 1 && limit <= MAX_ITERATIONS) return limit;
    throw wrong(subject, value, "an iteration limit", `Give a whole number from 1 to ${MAX_ITERATIONS}.`);
  });
}

/** From one size, or one for each axis. */
export function checkVoxelSize(values: readonly unknown[], subject: string): Vector3 {
  const sizes = values.map(numberOf);
  if ((sizes.length === 1 || sizes.length === 3) && sizes.every((size) => size >= 0.01 && size <= 1e6)) {
    return [sizes[0], sizes[1] ?? sizes[0], sizes[2] ?? sizes[0]];
  }
  const remedy = "Give it in micrometres, from 0.01 to 1000000: one number like 19.5, or three for x, y and z.";
  throw wrong(subject, values.join(","), "a voxel size", remedy);
}

export function checkThreshold(value: unknown, subject: string): number {
  const threshold = numberOf(value);
  if (Number.isFinite(threshold)) return threshold;
  throw wrong(subject, value, "a threshold", "Give one grey value, like 127 or 0.5.");
}

/** Order 0 stands for "auto". */
export function parseSmoothing(text: string, subject = "--smoothing"): { order: number; weight: number } {
  if (String(text).trim().toLowerCase() === "auto") return { order: 0, weight: 0 };
  const [order, weight, extra] = String(text).split(":").map(numberOf);
  if ((order === 2 || order === 3) && weight >= WEIGHTS[0] && weight <= WEIGHTS[1] && extra === undefined)
    return { order, weight };
  const remedy = `Give "auto", or ORDER:WEIGHT like 3:0.25, with order 2 or 3 and a weight from ${WEIGHTS[0]} to ${WEIGHTS[1]}.`;
  throw wrong(subject, text, "a smoothing", remedy);
}

/** The one spelling that summaries hold. */
export function checkSmoothing(text: string, subject: string): string {
  const { order, weight } = parseSmoothing(text, subject);
  return order === 0 ? "auto" : `${order}:${weight}`;
}
