// Balls of any p-norm, their polar coordinates and their landmarks.
import { Operation } from "../../../assembly/synth/contract.js";
import { positionOf, UNPLACED } from "../../axes.js";
import { Collector } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { checkInfo } from "../../formats/limits.js";
import { memoryVolume } from "../../memory-volume.js";
import { tidy } from "../../rounding.js";
import { requireSetting } from "../../text/choices.js";
import { triple } from "../../vectors.js";
import { type Geometry, type Vector3, viewBytes } from "../../volume.js";
import type { FieldPlan } from "../fields/field-job.js";
import { geometryOf, gridInput } from "../fields/grids.js";
import { perAxis } from "../fields/reshape.js";
import { planScaling, requireSigma } from "./drawing.js";
import { infoOn, planJob, runSynthJob } from "./synth-job.js";

export interface BallSettings {
  /** In millimetres, which are voxels unless a spacing is given. The surface is inside. */
  readonly radius: number;
  /** Default: the diameter and three voxels. */
  readonly size?: number | Vector3;
  /** Default: 1 mm. */
  readonly spacing?: number | Vector3;
  /** A voxel index, which need not be whole. Default: half the size, rounded down. */
  readonly centre?: number | Vector3;
  /** 1 gives an octahedron, 2 (the default) a sphere, and `Infinity` a cube. */
  readonly norm?: number;
}

export interface SphereSettings extends BallSettings {
  /** The value inside (default: 1), or a function of distance over radius, polar angle and azimuth that gives it. */
  readonly inside?: number | ((rho: number, theta: number, phi: number) => number);
  /** Default: 0. */
  readonly outside?: number;
  /** Of a Gaussian blur, in millimetres. Default: none. */
  readonly sigma?: number;
}

export interface Ball {
  readonly grid: Geometry;
  readonly centre: Vector3;
  readonly radius: number;
  readonly norm: number;
}

export function newGrid(size: number | Vector3, spacing: number | Vector3 = 1): Geometry {
  const grid = {
    ...UNPLACED,
    spacing: perAxis("--spacing", spacing, (step) => step > 0 && Number.isFinite(step), "a length in mm"),
    size: perAxis("--size", size, (count) => Number.isInteger(count) && count > 0, "a whole number of voxels"),
  };
  checkInfo("--size", infoOn(grid));
  return grid;
}

/** `reference` gives the grid, in place of a size and a spacing. */
export function placeBall(settings: BallSettings, reference?: Geometry): Ball {
  const { radius, norm = 2, size, spacing } = settings;
  requireSetting(radius > 0 && Number.isFinite(radius), "--radius", radius, "a positive length");
  requireSetting(norm > 0, "--norm", norm, "a positive number, or max");
  if (reference !== undefined && (size ?? spacing) !== undefined) {
    throw new VoxwarpError("settings", "--reference", "it fixes the size and the spacing", "Leave those out.");
  }
  const steps = newGrid(1, spacing).spacing;
  const grid = reference ?? newGrid(size ?? triple((axis) => 2 * Math.floor(radius / (steps[axis] ?? 1)) + 3), spacing);
  const middle = triple((axis) => grid.size[axis] >> 1);
  return {
    grid,
    centre: perAxis("--centre", settings.centre ?? middle, Number.isFinite, "a voxel index"),
    radius,
    norm,
  };
}

export function planPolar({ grid, centre, radius, norm }: Ball): FieldPlan {
  const settings = [radius, ...centre, norm];
  return planJob(
    { operation: Operation.Polar, stage: "drawing", settings, inputs: [gridInput(grid)] },
    infoOn(grid, 3),
  );
}

export function planSphere(ball: Ball, { inside = 1, outside = 0, sigma = 0 }: SphereSettings): FieldPlan {
  const { grid, centre, radius, norm } = ball;
  const constant = typeof inside === "function" ? 1 : inside;
  requireSetting(Number.isFinite(Math.fround(constant)), "--inside", inside, "a number");
  requireSetting(Number.isFinite(Math.fround(outside)), "--outside", outside, "a number");
  requireSigma(sigma, grid);
  const settings = [radius, ...centre, norm, constant, outside];
  const job = { operation: Operation.Ball, stage: "drawing", settings, inputs: [gridInput(grid)] };
  if (sigma === 0 && typeof inside !== "function") return planJob(job, infoOn(grid));
  return {
    info: infoOn(grid),
    async run(engine, sink, monitor): Promise<void> {
      const drawn = new Collector();
      if (typeof inside === "function") await planPolar(ball).run(engine, drawn, monitor);
      else await runSynthJob(engine, job, drawn, monitor);
      let data = new Float32Array(drawn.buffer());
      if (typeof inside === "function") {
        const polar = data;
        const value = (at: number): number =>
          polar[at] <= 1 ? inside(polar[at], polar[at + 1], polar[at + 2]) : outside;
        data = new Float32Array(polar.length / 3).map((_, voxel) => value(3 * voxel));
      }
      if (sigma === 0) return sink?.write(viewBytes(data));
      const sharp = memoryVolume({ ...geometryOf(grid), data, name: "the sphere" });
      await planScaling(sharp, { size: grid.size, sigma }).run(engine, sink, monitor);
    },
  };
}

/**
 * The centre; the points at the radius and at half of it along each axis; and twelve more at half the radius (in a
 * straight line), on the diagonals of the three planes. Those beyond the grid are left out. In LPS millimetres.
 */
export function ballLandmarks({ grid, centre, radius }: Ball): Vector3[] {
  const offsets: number[][] = [[0, 0, 0]];
  const diagonal = (radius / 2) * Math.SQRT1_2;
  for (const length of [radius, -radius, radius / 2, -radius / 2]) {
    offsets.push([length, 0, 0], [0, length, 0], [0, 0, length]);
  }
  for (const a of [diagonal, -diagonal]) {
    for (const b of [diagonal, -diagonal]) offsets.push([a, b, 0], [a, 0, b], [0, a, b]);
  }
  return offsets
    .map((offset) => triple((axis) => centre[axis] + offset[axis] / (grid.spacing[axis] ?? 1)))
    .filter((index) => index.every((at, axis) => at >= 0 && at <= grid.size[axis] - 1))
    .map((index) => triple((axis) => tidy(positionOf(grid, index)[axis], 12)));
}
