// Puts the frames of one file or one series in order, and finds the grid that they lie on.

import { type Placement, statedSpacing } from "../../axes.js";
import { VoxwarpError } from "../../errors.js";
import { tidy } from "../../rounding.js";
import { cross, dot, fromColumns, norm, scaled, triple, unitVector } from "../../vectors.js";
import type { Reading } from "../io/reading.js";
import { baseName } from "../io/storage.js";
import { requireUnbrokenRun } from "../slice-names.js";
import type { Plane } from "./image.js";

export interface Stack extends Placement {
  /** z fastest, then time. */
  readonly planes: readonly Plane[];
  readonly frames: number;
}

/** Slices nearer than this, in mm, are at one position. */
const SAME_POSITION = 1e-5;
const AXIAL = [1, 0, 0, 0, 1, 0];

function label({ image, index }: Plane): string {
  return image.planes.length > 1 ? `frame ${index + 1} of ${baseName(image.path)}` : baseName(image.path);
}

export function sameOrientation(a: Plane, b: Plane): boolean {
  return (a.orientation ?? AXIAL).every((value, i) => Math.abs(value - (b.orientation ?? AXIAL)[i]) < 1e-3);
}

function between(from: Plane, to: Plane): number[] {
  return triple((i) => (to.position?.[i] ?? 0) - (from.position?.[i] ?? 0));
}

function duplicated(name: string, a: Plane, b: Plane): VoxwarpError {
  const problem = `a slice is duplicated: ${label(a)} and ${label(b)} are at the same position`;
  return new VoxwarpError("input", name, problem, "Remove one of them, or keep each scan in a folder of its own.");
}

/** Orders the planes at each position in time. Only a time series or several echoes may repeat a position. */
function orderInTime(name: string, piles: Plane[][]): void {
  const crowded = piles.find((pile) => pile.length > 1);
  if (crowded === undefined) return;
  const tells = (key: number) => new Set(crowded.map((plane) => plane.timing[key])).size === crowded.length;
  const key = crowded[0].timing.findIndex((_, at) => tells(at));
  const oneFile = crowded.every((plane) => plane.image === crowded[0].image);
  const odd = piles.find((pile) => pile.length !== crowded.length);
  if (key < 0 && (odd || !oneFile)) throw duplicated(name, crowded[0], crowded[1]);
  if (odd) {
    const problem = `a slice is missing or duplicated: the position of ${label(odd[0])} has ${odd.length} image(s), and that of ${label(crowded[0])} has ${crowded.length}`;
    throw new VoxwarpError("input", name, problem, "Copy or export the series again.");
  }
  if (key >= 0) for (const pile of piles) pile.sort((a, b) => (a.timing[key] ?? 0) - (b.timing[key] ?? 0));
}

/** The last decimal place that positions were written with, in mm; at most 0.1. */
function roundingOf(planes: readonly Plane[]): number {
  const fits = (scale: number) =>
    planes.every(({ position = [] }) =>
      position.every((value) => Math.abs(value * scale - Math.round(value * scale)) < 1e-6),
    );
  return 1 / ([10, 100, 1000, 10000].find(fits) ?? 100000);
}

/** What is wrong if the planes aren't evenly spaced along a line. */
function unevenness(planes: readonly Plane[], step: readonly number[]): string | undefined {
  const tolerance = Math.min(0.25 * norm(step), Math.max(0.02 * norm(step), 2 * roundingOf(planes)));
  const offLine = (plane: Plane, k: number) => norm(between(planes[0], plane).map((value, i) => value - k * step[i]));
  if (planes.every((plane, k) => offLine(plane, k) <= tolerance)) return undefined;
  const gaps = planes.slice(1).map((plane, k) => norm(between(planes[k], plane)));
  const usual = gaps.toSorted((a, b) => a - b)[(gaps.length - 1) >> 1];
  const worst = gaps.reduce((at, gap, k) => (Math.abs(gap - usual) > Math.abs(gaps[at] - usual) ? k : at), 0);
  const multiple = gaps[worst] / usual;
  const missing = multiple > 1.5 && Math.abs(multiple - Math.round(multiple)) < 0.1 ? Math.round(multiple) - 1 : 0;
  const cause =
    missing === 0 ? "slice gaps are uneven" : missing === 1 ? "a slice is missing" : `${missing} slices are missing`;
  const pair = `${label(planes[worst])} and ${label(planes[worst + 1])}`;
  return `${cause}: ${pair} are ${tidy(gaps[worst], 5)} mm apart, and the usual gap is ${tidy(usual, 5)} mm`;
}

interface Ordered {
  readonly planes: readonly Plane[];
  readonly frames: number;
  readonly gap: number | null;
  readonly axis: readonly number[];
}

function byPosition(name: string, given: readonly Plane[], normal: readonly number[], reading: Reading): Ordered {
  const height = (plane: Plane) => dot(plane.position ?? [], normal);
  // The frames of one file keep their own sense, so that z counts frames.
  const [first, last] = [given[0], given[given.length - 1]];
  const sense = first.image === last.image && height(last) < height(first) ? -1 : 1;
  const piles: Plane[][] = [];
  for (const plane of given.toSorted((a, b) => sense * (height(a) - height(b)))) {
    const pile = piles.at(-1);
    if (pile && Math.abs(height(plane) - height(pile[0])) < SAME_POSITION) pile.push(plane);
    else piles.push([plane]);
  }
  orderInTime(name, piles);
  const slices = piles.map((pile) => pile[0]);
  const planes = piles[0].flatMap((_, frame) => piles.map((pile) => pile[frame]));
  const frames = piles[0].length;
  if (slices.length === 1) return { planes, frames, gap: first.sliceSpacing ?? first.thickness, axis: normal };

  const step = scaled(between(slices[0], slices[slices.length - 1]), 1 / (slices.length - 1));
  const problem = unevenness(slices, step);
  if (problem !== undefined && reading.options.spacing === undefined) {
    const remedy = `Copy or export it again or, to stack the slices as they are, state the spacing: ${name}@spacing=XxYxZ`;
    throw new VoxwarpError("input", name, problem, remedy);
  }
  if (problem !== undefined) reading.tell("warning", name, `${problem}. The slices are stacked at the stated spacing.`);
  const drift = norm(cross(step, normal));
  const tilted = drift > 2e-3 * norm(step) && drift * (slices.length - 1) > 0.1 * (first.pixelSpacing?.[0] ?? 1);
  if (tilted) reading.tell("warning", name, "its slices are sheared, as by a tilted gantry. The direction keeps that.");
  const gap = tilted ? norm(step) : Math.abs(dot(step, normal));
  const stated = [first.sliceSpacing, first.thickness].find((value) => value && Math.abs(value / gap - 1) < 1e-5);
  return { planes, frames, gap: stated ?? tidy(gap, 10), axis: tilted ? unitVector(step) : scaled(normal, sense) };
}

/** Without positions, frames stay in their order, and files go by Instance Number or else by name. */
function byNumber(name: string, given: readonly Plane[], normal: readonly number[], reading: Reading): Ordered {
  let planes = given;
  const [first] = given;
  if (first.image.planes.length < given.length) {
    const numbers = new Set(given.map((plane) => plane.image.instanceNumber));
    const numbered = numbers.size > 1 && !numbers.has(undefined);
    const number = (plane: Plane) => plane.image.instanceNumber as number;
    if (numbered) planes = given.toSorted((a, b) => number(a) - number(b));
    requireUnbrokenRun(name, planes.map(label), numbered ? planes.map(number) : undefined);
    reading.tell("warning", name, `its slices state no positions, so they go by ${numbered ? "number" : "name"}.`);
  }
  if (first.sliceSpacing === null && first.thickness !== null && planes.length > 1) {
    reading.tell(
      "warning",
      name,
      `it states no slice spacing, so its slice thickness, ${first.thickness} mm, is used.`,
    );
  }
  return { planes, frames: 1, gap: first.sliceSpacing ?? first.thickness, axis: normal };
}

/** `given` is in the natural order of file names, then in frame order. */
export function stackPlanes(name: string, given: readonly Plane[], reading: Reading): Stack {
  const [first] = given;
  const resized = (plane: Plane) =>
    [0, 1].some((i) => Math.abs((plane.pixelSpacing?.[i] ?? 1) / (first.pixelSpacing?.[i] ?? 1) - 1) > 1e-3);
  const stray = given.find((plane) => !sameOrientation(first, plane) || resized(plane));
  if (stray !== undefined) {
    const problem = `${label(first)} and ${label(stray)} differ in orientation or pixel size, so they form no volume`;
    throw new VoxwarpError("input", name, problem, "Export one stack of parallel slices.");
  }
  const orientation = first.orientation ?? AXIAL;
  const [row, column] = [unitVector(orientation), unitVector(orientation.slice(3))];
  const normal = unitVector(cross(row, column));
  const placed = given.every((plane) => plane.position !== undefined);
  const spread = given.some((plane) => Math.abs(dot(between(first, plane), normal)) >= SAME_POSITION);
  const timed = given.some((plane) => plane.timing[0] !== first.timing[0] || plane.timing[1] !== first.timing[1]);
  const { planes, frames, gap, axis } = (placed && (spread || timed) ? byPosition : byNumber)(
    name,
    given,
    normal,
    reading,
  );
  return {
    planes,
    frames,
    spacing: [statedSpacing(first.pixelSpacing?.[0]), statedSpacing(first.pixelSpacing?.[1]), gap],
    origin: triple((i) => planes[0].position?.[i] ?? 0),
    direction: fromColumns([row, column, axis]),
  };
}
