// From the keywords and the two volumes' grids to the stages that will run.
import { Method } from "../../../assembly/blockmatch/contract.js";
import { axisStep, positionOf } from "../../axes.js";
import { VoxwarpError } from "../../errors.js";
import { dot, triple } from "../../vectors.js";
import { type Geometry, type Vector3, voxelCount } from "../../volume.js";
import { KEYWORDS, type Keyword, type KeywordOf, type Rule } from "./keywords.js";
import type { Settings } from "./settings.js";

/** How one volume is divided in a stage. */
export interface Division {
  /** Working voxels along each axis. */
  readonly resolution: Vector3;
  /** Segments along each axis. */
  readonly segments: Vector3;
}

export interface StagePlan {
  readonly method: Method;
  readonly search: number;
  readonly alpha: number;
  readonly auto: boolean;
  readonly fwhm: number;
  readonly repeat: number;
  readonly template: Division;
  readonly data: Division;
}

const RES = ["resx", "resy", "resz"] as const;
const SEG = ["segx", "segy", "segz"] as const;
const LISTS = Object.keys(KEYWORDS).filter((keyword) => (KEYWORDS[keyword as Keyword] as Rule).list) as KeywordOf<{
  list: true;
}>[];

const SEGMENT = 4;
const SEARCH = [3, 2, 1];
const ALPHA = 0.1;
const REPEAT = 10;
/** Unless asked for more, the finest stage has at most this many voxels. */
const MOST_VOXELS = 2 ** 24;
/** The coarsest stage keeps at least this many voxels along its second longest axis. */
const COARSEST = 12;
/** No axis is shrunk to fewer voxels than this unless asked. */
const SHORTEST = 8;

function voxelLength(grid: Geometry, axis: number): number {
  return grid.spacing[axis] ?? 1;
}

/** Working voxels along an axis for them to be about `length` long, though never finer than the volume's own. */
function countFor(grid: Geometry, axis: number, length: number): number {
  const size = grid.size[axis];
  return Math.min(size, Math.max(SHORTEST, Math.round((size * voxelLength(grid, axis)) / length)));
}

/** The resolution whose voxels are as near to cubes as may be, and 2^level times the finest spacing. */
function rung(grid: Geometry, level: number): Vector3 {
  const finest = Math.min(...triple((axis) => (grid.size[axis] > 1 ? voxelLength(grid, axis) : Infinity)));
  let length = finest;
  for (let i = 0; i < level; i++) length *= 2;
  return triple((axis) => countFor(grid, axis, length));
}

function finestLevel(grid: Geometry): number {
  let level = 0;
  while (voxelCount(rung(grid, level)) > MOST_VOXELS) level++;
  return level;
}

function stageCount(settings: Settings, grid: Geometry): number {
  const longest = Math.max(...LISTS.map((keyword) => settings.list(keyword).length));
  const scheduled = [...SEG, "search" as const].some((keyword) => settings.list(keyword).length > 1);
  if (scheduled || RES.some((keyword) => settings.list(keyword).length > 0)) return longest;
  const first = finestLevel(grid);
  let count = 1;
  while (rung(grid, first + count).toSorted((a, b) => a - b)[1] >= COARSEST) count++;
  return Math.max(count, longest);
}

/** An axis that isn't given follows the first that is. Undefined if none is. */
function askedResolution(settings: Settings, grid: Geometry, stage: number): Vector3 | undefined {
  const asked = triple((axis) => settings.number(RES[axis], stage));
  const lead = asked.findIndex((count) => count !== undefined);
  if (lead < 0) return undefined;
  const length = (grid.size[lead] * voxelLength(grid, lead)) / (asked[lead] as number);
  return triple((axis) => {
    const size = grid.size[axis];
    const count = asked[axis] ?? countFor(grid, axis, length);
    if (count >= 4 || 8 * count >= size) return size === 1 ? 1 : count;
    const problem = `${RES[axis]} would leave ${count} of the template's ${size} voxels in stage ${stage + 1}`;
    const remedy = `It counts working voxels, and is no shrink factor: for half the resolution, give ${size >> 1}.`;
    throw new VoxwarpError("settings", settings.where(RES[axis]) ?? "", problem, remedy);
  });
}

/** The data's axes may run in another order, so each takes its lengths from the template's most nearly parallel one. */
function matchingDivision(data: Geometry, template: Geometry, division: Division): Division {
  const counts = triple((axis) => {
    const along = triple((j) => Math.abs(dot(axisStep(data, axis), axisStep(template, j))) / voxelLength(template, j));
    const twin = along.indexOf(Math.max(...along));
    const size = data.size[axis];
    const share = (size * voxelLength(data, axis)) / (template.size[twin] * voxelLength(template, twin));
    const most = size === 1 ? 1 : Math.max(size, division.resolution[twin]);
    const voxels = Math.min(most, Math.max(Math.min(size, 2), Math.round(share * division.resolution[twin])));
    return { voxels, segments: Math.min(voxels, Math.max(1, Math.round(share * division.segments[twin]))) };
  });
  return { resolution: triple((axis) => counts[axis].voxels), segments: triple((axis) => counts[axis].segments) };
}

/** `limit` is the size that the search and the segments must fit in. */
function checkFit(settings: Settings, stage: number, limit: Vector3, limitName: string): void {
  const check = (keyword: (typeof SEG)[number] | "search", most: number): void => {
    const value = settings.number(keyword, stage) ?? 0;
    if (value <= most) return;
    const problem = `${keyword} is ${value} in stage ${stage + 1}, larger than ${limitName} (${limit.join(" x ")} voxels)`;
    throw new VoxwarpError("settings", settings.where(keyword) ?? "", problem, `Give at most ${most}.`);
  };
  for (const [axis, keyword] of SEG.entries()) check(keyword, limit[axis]);
  check("search", Math.max(...limit));
}

export function planStages(settings: Settings, template: Geometry, data: Geometry): StagePlan[] {
  const count = stageCount(settings, template);
  return Array.from({ length: count }, (_, stage) => {
    const asked = askedResolution(settings, template, stage);
    const resolution = asked ?? rung(template, finestLevel(template) + count - 1 - stage);
    checkFit(settings, stage, asked ?? template.size, asked ? "the working resolution" : "the template");
    const lengths = triple((axis) => settings.number(SEG[axis], stage));
    const usual = lengths.find((length) => length !== undefined) ?? SEGMENT;
    const segments = triple((axis) => Math.max(1, Math.round(resolution[axis] / (lengths[axis] ?? usual))));
    const division = { resolution, segments };
    return {
      method: settings.number("method", stage) ?? Method.Correlation,
      search: settings.number("search", stage) ?? SEARCH[Math.min(stage, SEARCH.length - 1)],
      alpha: settings.number("alpha", stage) ?? ALPHA,
      auto: Boolean(settings.number("auto", stage)),
      fwhm: settings.number("d_filter_fwhm", stage) ?? 0,
      repeat: settings.number("repeat", stage) ?? REPEAT,
      template: division,
      data: matchingDivision(data, template, division),
    };
  });
}

/** The same field of view, edge to edge, cut into `size` voxels. */
export function resized(grid: Geometry, size: Vector3): Geometry {
  const ratio = triple((axis) => grid.size[axis] / size[axis]);
  const origin = positionOf(
    grid,
    ratio.map((step) => (step - 1) / 2),
  );
  return { size, spacing: triple((axis) => voxelLength(grid, axis) * ratio[axis]), origin, direction: grid.direction };
}
