import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { PYTHON, shared } from "../../test/support/paths.js";
import { makeCase } from "../known-deformation.js";
import { inScratch, measure, measureVoxwarp } from "../measure.js";

export const about =
  "registration against deform, and register against elastix, on the lung pair; register on known deformations " +
  "[--deform BINARY] [--full | --stop-level 2] [--only ssd,ncc,register,known] [--threads 2]";

const FIXED = shared("data/lung/baseline.mha");
const MOVING = shared("data/lung/followup.mha");

function score(field) {
  const scores = JSON.parse(measure(PYTHON, [shared("bench/lung_score.py"), field]).stdout);
  return { "error, mm": scores.mean_mm, folds: scores.folded_voxels, "in lungs": scores.folded_in_lungs };
}

function timing({ seconds, cpuSeconds, megabytes }) {
  return { "wall s": Number(seconds.toFixed(2)), "CPU s": Number(cpuSeconds.toFixed(2)), MB: Math.round(megabytes) };
}

function printRatios(peer, theirs, ours) {
  const [wall, cpu] = ["seconds", "cpuSeconds"].map((key) => (theirs[key] / ours[key]).toFixed(2));
  console.log(`${peer} takes ${wall} times voxwarp's wall time, and ${cpu} times its CPU time.\n`);
}

function lastEnergy({ stderr }) {
  return Number([...stderr.matchAll(/Energy: ([^\s,]+), Iterations/g)].at(-1)[1]);
}

function againstDeform(cost, folder, { deform, full, "stop-level": stopLevel, threads }) {
  // Threads that spin while they wait would count as deform's CPU time.
  const options = { cwd: folder, env: { ...process.env, OMP_WAIT_POLICY: "passive", DF_LOG_LEVEL: "Info" } };
  const given = readFileSync(shared(`bench/lung/deform-${cost}.yml`), "utf8");
  writeFileSync(join(folder, "run.yml"), full ? given : `${given}\npyramid_stop_level: ${stopLevel}\n`);
  writeFileSync(
    join(folder, "judge.yml"),
    given.replace(/pyramid_levels: \d+/, "pyramid_levels: 1").replace(/(max_iteration_count:) \d+/, "$1 0"),
  );
  const common = ["registration", "-f0", "fixed.nrrd", "-m0", "moving.nrrd", "--num-threads", threads];
  const args = (output) => [...common, "-p", "run.yml", "-a", shared("bench/lung/shift.txt"), "-o", output];
  // deform itself measures both fields, at full resolution, so the two energies have one definition.
  const judged = (field) => lastEnergy(measure(deform, [...common, "-p", "judge.yml", "-d0", field], options));
  const row = (run, field) => ({
    ...timing(run),
    "own energy": lastEnergy(run),
    ...(deform && { "energy by deform": judged(field) }),
    ...score(join(folder, field)),
  });
  console.log(`deform-${cost}.yml, ${full ? "in full" : `stopped at level ${stopLevel}`}, ${threads} threads`);
  const ours = measureVoxwarp(args("ours.nrrd"), options);
  const theirs = deform && measure(deform, args("theirs.nrrd"), options);
  console.table({ voxwarp: row(ours, "ours.nrrd"), ...(theirs && { deform: row(theirs, "theirs.nrrd") }) });
  if (theirs) printRatios("deform", theirs, ours);
  else console.log("Give --deform BINARY to compare.\n");
}

function againstElastix(folder, { threads }) {
  const field = join(folder, "register.nrrd");
  const ours = measureVoxwarp(["register", FIXED, MOVING, "-o", field, "--threads", threads]);
  console.log(`voxwarp register, with no mask and no settings, ${threads} threads`);
  compareWithElastix(folder, threads, ours, field);
}

/** `ours` is the run that made `field`, which is on the baseline's grid. */
export function compareWithElastix(folder, threads, ours, field) {
  const parameters = ["affine", "bspline"].flatMap((name) => ["-p", shared(`bench/lung/elastix-${name}.txt`)]);
  const theirs = measure("elastix", ["-f", FIXED, "-m", MOVING, ...parameters, "-out", folder, "-threads", threads]);
  measure("transformix", ["-def", "all", "-tp", join(folder, "TransformParameters.1.txt"), "-out", folder]);
  console.table({
    voxwarp: { ...timing(ours), ...score(field) },
    elastix: { ...timing(theirs), ...score(join(folder, "deformationField.mha")) },
  });
  printRatios("elastix", theirs, ours);
}

const KNOWN = {
  "bone, micro-CT": ["data/bone/trabecular.nrrd", { crop: Array(3).fill([30, 170]), bin: 2 }],
  "head, MR": ["data/formats/metaimage/HeadMRVolume.mhd", {}],
};
const SHADES = { like: (value) => value, inverted: (value) => 1 - value, folded: (value) => 2 * Math.abs(value - 0.4) };

async function onKnownDeformations(folder, { threads }) {
  const rows = {};
  const field = join(folder, "known.nrrd");
  for (const [name, [path, options]] of Object.entries(KNOWN)) {
    for (const [contrast, shade] of Object.entries(SHADES)) {
      const { fixed, moving, score } = await makeCase(folder, shared(path), options, shade);
      const { stdout } = measureVoxwarp(["register", fixed, moving, "-o", field, "--threads", threads]);
      rows[`${name}, ${contrast}`] = { ...(await score(field)), folds: Number(/Folded voxels: (\d+)/.exec(stdout)[1]) };
    }
  }
  console.log("voxwarp register on known deformations, with no settings");
  console.table(rows);
}

export async function run(args) {
  const { values } = parseArgs({
    args,
    options: {
      deform: { type: "string" },
      full: { type: "boolean", default: false },
      // At a quarter of the resolution deform takes seconds, not minutes.
      "stop-level": { type: "string", default: "2" },
      only: { type: "string", default: "ssd,ncc,register,known" },
      threads: { type: "string", default: "2" },
    },
  });
  const settings = { ...values, deform: values.deform && resolve(values.deform) };
  await inScratch(async (folder) => {
    // deform reads neither MetaImage nor integers.
    measureVoxwarp(["convert", FIXED, join(folder, "fixed.nrrd"), "--type", "float32"]);
    measureVoxwarp(["convert", MOVING, join(folder, "moving.nrrd"), "--type", "float32"]);
    for (const part of values.only.split(",")) {
      if (part === "register") againstElastix(folder, settings);
      else if (part === "known") await onKnownDeformations(folder, settings);
      else againstDeform(part, folder, settings);
    }
  });
}
