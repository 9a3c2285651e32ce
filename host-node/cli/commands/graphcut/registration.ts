import { describeSummary, formatEnergy } from "../../../../host-common/jobs/graphcut/registration.js";
import { registration } from "../../../../host-common/library/graphcut/registration.js";
import { requireDistinct } from "../../../../host-common/library/graphcut/results.js";
import { type DeformOption, parseDeformArguments } from "../../deform-parser.js";
import { runOptions, say } from "../../terminal.js";
import { DeformLog } from "./deform-log.js";

function file(describe: string, ...names: string[]): DeformOption {
  return { names, value: "FILE", describe };
}

const SYNTAX = {
  usage: "-f0 FIXED -m0 MOVING [-f1 FIXED -m1 MOVING ...] [-p PARAMETERS] [options]",
  positionals: [],
  options: {
    fixed: { ...file("Fixed image i", "-f"), numbered: true },
    moving: { ...file("Moving image i", "-m"), numbered: true },
    settings: file("Parameter file, in YAML", "-p"),
    output: file("The displacement field (default: result_def.vtk)", "-o", "--output"),
    jacobian: file("Also write the Jacobian determinant", "-j", "--jacobian"),
    warped: file("Also write the first moving image, warped", "-t", "--transform"),
    fixedMask: file("Fixed mask, which may be fuzzy", "-fm", "--fixed-mask"),
    movingMask: file("Moving mask, which may be fuzzy", "-mm", "--moving-mask"),
    fixedLandmarks: file("Fixed landmarks", "-fp", "--fixed-points"),
    movingLandmarks: file("Moving landmarks", "-mp", "--moving-points"),
    initialField: file("Initial displacement field", "-d0"),
    affine: file("Initial affine transform; the field includes it", "-a", "--affine"),
    constraintMask: file("Where the displacement is constrained", "-constraint_mask", "--constraint_mask"),
    constraintValues: file("What it is constrained to", "-constraint_values", "--constraint_values"),
    regularizationMap: file("Regularisation weight for each voxel", "-rm", "--regularization_map"),
    gpu: { names: ["--gpu"], describe: "Accepted, but only a browser uses the GPU: Node runs on the CPU" },
  },
  examples: [
    "voxwarp registration -p parameters.yml -f0 fixed.nrrd -m0 moving.nrrd -o field.nrrd -t warped.nrrd",
    "voxwarp registration -p parameters.yml -f0 water1.vtk -f1 fat1.vtk -m0 water2.vtk -m1 fat2.vtk -a affine.txt",
    "DF_LOG_FILE=run.log DF_LOG_LEVEL=Verbose voxwarp registration -f0 fixed.nii -m0 moving.nii",
  ],
};

export async function run(args: string[]): Promise<void> {
  const parsed = parseDeformArguments("registration", args, SYNTAX);
  if (parsed === undefined) return;
  const { gpu, output = "result_def.vtk", ...files } = parsed.values;
  const options = runOptions(parsed.flags);
  const log = new DeformLog((message) => options.onMessage?.(message));
  const written = [output, files.jacobian, files.warped].filter((path) => path !== undefined);
  requireDistinct([...written, log.path]);
  log.open();
  try {
    log.record("Info", `voxwarp registration ${args.join(" ")}`);
    const result = await registration(parsed.list("fixed"), parsed.list("moving"), {
      ...files,
      ...options,
      output,
      gpu: gpu !== undefined,
      onMessage: ({ level, text }) => log.tell(level === "warning" ? "Warning" : "Info", text),
      onIteration: ({ iteration, moves, energy }) =>
        log.tell("Verbose", `Iteration ${iteration}: ${moves} block moves, Energy: ${formatEnergy(energy)}`),
    });
    const summary = `${describeSummary(result)}\nWrote ${written.join(", ")}.`;
    log.record("Info", summary);
    if (log.wants("Info")) say(parsed.flags, summary);
  } catch (error) {
    log.record("Error", error instanceof Error ? error.message : String(error));
    throw error;
  } finally {
    log.close();
  }
}
