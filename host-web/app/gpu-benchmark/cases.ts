// What the benchmark page times, and how it tells that the GPU's result is the CPU's.
import type { RunOptions } from "../../../host-common/engine/job.js";
import type { VolumeData } from "../../../host-common/memory-volume.js";
import type { Voxwarp } from "../../page/connect.js";

export interface Specimen {
  readonly fixed: VolumeData;
  readonly moved: VolumeData;
  readonly field: VolumeData;
}

export interface Case {
  readonly name: string;
  /** Its side is the chosen one over this. */
  readonly shrink: number;
  readonly unit: string;
  readonly allowed: number;
  /** Does the work that is timed. Resolves to what then fetches the numbers to compare, in `unit`. */
  run(voxwarp: Voxwarp, specimen: Specimen, options: RunOptions): Promise<() => Promise<ArrayLike<number>>>;
}

const GRAIN = 4;
const GREY_RANGE = 255;

/** A seeded random texture with features of some four voxels, and a copy that a smooth field has deformed. */
export async function makeSpecimen(voxwarp: Voxwarp, side: number): Promise<Specimen> {
  const cube = (count: number) => {
    const step = (side - 1) / (count - 1);
    return { size: [count, count, count], spacing: [step, step, step] } as const;
  };
  let state = 1;
  const knots = Math.ceil(side / GRAIN);
  const greys = new Uint8Array(knots ** 3).map(() => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state >>> 24;
  });
  const vectors = new Float32Array(3 * 9 ** 3).map((_, at) => {
    const [x, y, z] = [3, 27, 243].map((stride) => Math.floor(at / stride) % 9);
    return (side / 100) * Math.sin(0.3 * x - 0.2 * y + 0.25 * z + (at % 3));
  });
  const field = { ...cube(9), components: 3, data: vectors };
  const reference = { ...cube(side), data: new Uint8Array(side ** 3) };
  const scan = async (weight: number): Promise<VolumeData> => {
    await voxwarp.warp({ ...cube(knots), data: greys }, field, "scan.nrrd", { reference, weight });
    return voxwarp.readVolume("scan.nrrd");
  };
  return { fixed: await scan(1), moved: await scan(0), field };
}

function warping(name: string, interpolator: "BSpline" | "LanczosWindowedSinc"): Case {
  return {
    name: `Warping, ${name}`,
    shrink: 1,
    unit: "of the range",
    allowed: 1e-4,
    async run(voxwarp, { moved, field }, options) {
      await voxwarp.warp(moved, field, "warped.nrrd", { ...options, interpolator, type: "float32" });
      return async () => Float32Array.from((await voxwarp.readVolume("warped.nrrd")).data, (grey) => grey / GREY_RANGE);
    },
  };
}

function graphCuts(cost: "ssd" | "ncc", regularization_weight: number): Case {
  return {
    name: `Graph cuts, ${cost}`,
    shrink: 2,
    unit: "of the energy",
    allowed: 1e-3,
    async run(voxwarp, { fixed, moved }, options) {
      const settings = {
        pyramid_levels: 3,
        step_size: 0.5,
        regularization_weight,
        image_slots: [{ cost_function: cost }],
      };
      const { levels } = await voxwarp.registration(fixed, moved, { ...options, settings });
      // Logarithms differ by the relative difference.
      return async () => [Math.log(levels[levels.length - 1].energy)];
    },
  };
}

export const CASES: readonly Case[] = [
  {
    name: "DVC",
    shrink: 1,
    unit: "voxel",
    allowed: 1e-3,
    async run(voxwarp, { fixed, moved }, options) {
      const scans = [fixed, moved].map(({ size, data }) => ({ size, data }));
      const [{ map }] = await voxwarp.dvc(scans[0], scans[1], { ...options, nodalSpacing: 16, voxelSizeMicrons: 1 });
      return async () => map.displacementsMicrons;
    },
  },
  graphCuts("ssd", 0.01),
  graphCuts("ncc", 0.1),
  warping("B-spline", "BSpline"),
  warping("Lanczos", "LanczosWindowedSinc"),
];
