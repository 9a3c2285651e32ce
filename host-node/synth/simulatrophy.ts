// Prepares the input of Simul@trophy (github.com/Inria-Asclepios/simul-atrophy), runs it and collects its field.
import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, sep } from "node:path";
import type { RunOptions } from "../../host-common/engine/job.js";
import { throwIfCancelled, VoxwarpError } from "../../host-common/errors.js";
import { requireFormatForName } from "../../host-common/formats/create.js";
import { geometryOf } from "../../host-common/jobs/fields/grids.js";
import { perAxis, planResampling } from "../../host-common/jobs/fields/reshape.js";
import { type DilateSettings, planDilation, planScaling } from "../../host-common/jobs/synth/drawing.js";
import { planConversion } from "../../host-common/jobs/synth/jacobians.js";
import { companion, requireImage } from "../../host-common/jobs/synth/synth-job.js";
import { produce, withInputs } from "../../host-common/library/fields/inputs.js";
import { scaleImage } from "../../host-common/library/synth/draw.js";
import { simulatrophyMask } from "../../host-common/library/synth/simulatrophy.js";
import type { VolumeInput } from "../../host-common/library/volumes/open.js";
import { requireSetting } from "../../host-common/text/choices.js";
import { triple } from "../../host-common/vectors.js";
import type { Box, Vector3, Volume } from "../../host-common/volume.js";
import { checkWritable, guarded } from "../volumes/files.js";

const PREFIX = "voxwarp_";
const KEPT_OUTPUT_CHARACTERS = 1000;

export interface SimulatrophyOptions extends Partial<DilateSettings>, RunOptions {
  /** Default: `simul_atrophy`, on the PATH. */
  readonly executable?: string;
  /** mu in tissue and in fluid, then lambda in each. Default: all 1. */
  readonly lame?: readonly number[];
  /** Solves on a grid this many times as coarse. Default: 1. */
  readonly scale?: number | Vector3;
  /** Of a blur of the atrophy map, in millimetres. Default: only what the scale needs. */
  readonly sigma?: number;
  /** The voxels to solve on. Default: all. */
  readonly region?: Box;
}

/** The region on the coarse grid, as the program wants it. */
function regionArguments(region: Box | undefined, size: Vector3, coarse: Vector3): string[] {
  if (region === undefined) return [];
  const ends = triple((axis) => region.start[axis] + region.size[axis]);
  const valid = ends.every(
    (end, axis) =>
      Number.isInteger(end) &&
      Number.isInteger(region.start[axis]) &&
      region.start[axis] >= 0 &&
      end > region.start[axis] &&
      end <= size[axis],
  );
  requireSetting(valid, "--region", [region.start, region.size], `a first voxel and a size within ${size.join(" x ")}`);
  const start = triple((axis) => Math.floor((region.start[axis] * coarse[axis]) / size[axis]));
  const extent = triple((axis) => Math.ceil((ends[axis] * coarse[axis]) / size[axis]) - start[axis]);
  return ["-domainRegion", [...start, ...extent].join(" ")];
}

function execute(executable: string, args: readonly string[], { signal }: RunOptions): Promise<void> {
  return new Promise((resolve, reject) => {
    const child = spawn(executable, args, { signal, stdio: ["ignore", "pipe", "pipe"] });
    let said = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (chunk: Buffer) => {
        said = (said + chunk).slice(-KEPT_OUTPUT_CHARACTERS);
      });
    }
    child.on("error", (cause: NodeJS.ErrnoException) => {
      if (signal?.aborted) return resolve();
      const remedy = "Install Simul@trophy, and name its program with --executable.";
      reject(new VoxwarpError("settings", executable, `it can't be run (${cause.code})`, remedy, { cause }));
    });
    child.on("close", (status, killer) => {
      if (status === 0) resolve();
      else
        reject(
          new VoxwarpError(
            "failed",
            executable,
            `it ended with ${killer ?? `status ${status}`}`,
            `It said: ${said.trim() || "nothing."}`,
          ),
        );
    });
  });
}

async function writeInputs(
  jacobian: Volume,
  mask: Volume,
  size: Vector3,
  folder: string,
  options: SimulatrophyOptions,
): Promise<string[]> {
  const [atrophy, labels] = ["atrophy.mha", "labels.mha"].map((name) => join(folder, name));
  const region = join(folder, "region.mha");
  await produce(atrophy, options, async () => planConversion(jacobian, "to-atrophy", {}));
  await scaleImage(atrophy, atrophy, { ...options, size });
  await produce(region, options, async () => planDilation(mask, { radius: 0 }, [1, 1]));
  await produce(region, options, async (open) =>
    planScaling(await open.volume(region), { size, interpolator: "nearest" }),
  );
  await simulatrophyMask(region, labels, {
    ...options,
    radius: options.radius && Math.ceil(options.radius / Math.min(...[options.scale ?? 1].flat())),
  });
  // The program insists on an image to warp.
  return ["-atrophyFile", atrophy, "-maskFile", labels, "-imageFile", labels];
}

/** Runs one time step between fixed walls, and writes its velocity as a displacement field on the Jacobian's grid. */
export function runSimulatrophy(
  jacobian: VolumeInput,
  mask: VolumeInput,
  output: string,
  options: SimulatrophyOptions = {},
): Promise<void> {
  const { executable = "simul_atrophy", lame = [1, 1, 1, 1], scale = 1 } = options;
  return withInputs(options, async (open) => {
    requireSetting(
      lame.length === 4 && lame.every((value) => value >= 0 && Number.isFinite(value)),
      "--lame",
      lame,
      "four numbers from 0 up",
    );
    const factors = perAxis("--scale", scale, (factor) => factor >= 1 && Number.isFinite(factor), "a number from 1 up");
    const target = requireImage(await open.volume(jacobian), "a Jacobian map");
    const tissue = companion(await open.volume(mask), target) as Volume;
    const size = triple((axis) => Math.max(1, Math.floor(target.size[axis] / factors[axis])));
    const region = regionArguments(options.region, target.size, size);
    requireFormatForName(output);
    await checkWritable(output);
    const folder = guarded("output", tmpdir(), () => mkdtempSync(join(tmpdir(), "voxwarp-")));
    try {
      const model = ["-parameters", lame.join(","), "-boundary_condition", "dirichlet_at_walls", "--relax_ic_in_csf"];
      // The program needs some spacing, and its field must come back in the same units.
      const spacing = triple((axis) => target.spacing[axis] ?? 1);
      const files = await writeInputs({ ...target, spacing }, { ...tissue, spacing }, size, folder, options);
      const results = [
        "--invert_field_to_warp",
        "-numOfTimeSteps",
        "1",
        "-resPath",
        folder + sep,
        "-resultsFilenamesPrefix",
        PREFIX,
      ];
      await execute(executable, [...model, ...files, ...region, ...results], options);
      throwIfCancelled(options.signal);
      const velocity = join(folder, `${PREFIX}T1vel.nii.gz`);
      if (!existsSync(velocity)) {
        throw new VoxwarpError(
          "failed",
          executable,
          "it wrote no velocity field",
          "Check that it is Simul@trophy's simul_atrophy.",
        );
      }
      const grid = { ...geometryOf(target), name: target.name };
      await produce(output, options, async (result) => planResampling(await result.field(velocity), grid, {}));
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  });
}
