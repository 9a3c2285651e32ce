import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { DEMO_PHANTOM } from "../../dist/host-common/jobs/dvc/phantom.js";
import { savePhantom } from "../../dist/host-common/library/dvc/demo.js";
import { withEngine } from "../../dist/host-common/library/engine.js";
import { CLI, PYTHON, shared } from "../../test/support/paths.js";
import { makeCase, ourError, runCase } from "../dvc/cases.js";
import { inScratch, measure, measureVoxwarp, medianOf, mediansOf } from "../measure.js";

export const about =
  "DVC against plastimatch and elastix, then on larger scans [--sizes 400,1290] [--no-peers]; 1290 needs 5 GB of disk";

function print(name, { seconds, megabytes }, remark) {
  console.log(`${name.padEnd(24)}${seconds.toFixed(2).padStart(7)} s${megabytes.toFixed(0).padStart(7)} MB  ${remark}`);
}

function againstPeers(folder) {
  makeCase("bone-wave-1", folder);
  const ours = medianOf(7, () => runCase(folder, true));
  print("wave, voxwarp", ours, `strain error ${ourError(folder)} microstrain`);
  for (const peer of ["plastimatch", "elastix"]) {
    const { stdout, megabytes } = measure(PYTHON, ["-B", shared("bench", "dvc_peers.py"), peer, folder]);
    const { seconds, strain_rms_microstrain: error } = JSON.parse(stdout);
    const remark = `strain error ${error}; ${(seconds / ours.seconds).toFixed(1)} times voxwarp's time`;
    print(`wave, ${peer}`, { seconds, megabytes }, remark);
  }
}

/** Returns the seconds for each voxel on two threads. `base` is that of the first size. */
async function onPhantom(folder, side, base) {
  const scans = ["fixed.nrrd", "moved.nrrd"].map((name) => join(folder, name));
  await withEngine({}, (engine) => savePhantom(engine, { ...DEMO_PHANTOM, size: [side, side, side] }, scans));
  const dvc = (threads) => ["dvc", ...scans, "--nodal-spacing", 25, "--threads", threads, "--force"];
  const on = (threads) => () => measureVoxwarp([...dvc(threads), "-o", folder]);
  // Two virtual processors are often less than two cores. This is what they give a job with no serial part.
  const script = 'folder=$1; shift; "$@" -o "$folder/a" & "$@" -o "$folder/b"; wait';
  const sideBySide = () => measure("sh", ["-c", script, "sh", folder, process.execPath, CLI, ...dvc(1)]);
  const [two, one, both] = base ? [on(2)()] : mediansOf(7, on(2), on(1), sideBySide);
  const each = two.seconds / side ** 3;
  const { zz } = JSON.parse(readFileSync(join(folder, "NS25", "summary.json"), "utf8")).strain;
  const remarks = [
    `${(1e-6 / each).toFixed(1)} million voxels a second`,
    `strain ${(1e6 * zz.median).toFixed(0)} of ${1e6 * DEMO_PHANTOM.strain[2]}`,
    ...(base ? [`${(each / base).toFixed(2)} times the first size's time a voxel`] : []),
  ];
  print(`${side}^3, 2 threads`, two, remarks.join("; "));
  if (!base) {
    print(`${side}^3, 1 thread`, one, `${(one.seconds / two.seconds).toFixed(2)} times the time of two`);
    print(
      "two such runs at once",
      both,
      `${((2 * one.seconds) / both.seconds).toFixed(2)} times the throughput of one`,
    );
  }
  return each;
}

export async function run(args) {
  const options = { sizes: { type: "string", default: "400,1290" }, "no-peers": { type: "boolean" } };
  const { values } = parseArgs({ args, options });
  const [bare, help] = mediansOf(
    11,
    () => measure(process.execPath, ["-e", "0"]),
    () => measureVoxwarp(["--help"]),
  );
  print("voxwarp --help", help, `${(help.seconds / bare.seconds).toFixed(2)} times a bare node`);
  if (!values["no-peers"]) await inScratch(againstPeers);
  let base;
  for (const side of values.sizes.split(",").map(Number)) {
    const each = await inScratch((folder) => onPhantom(folder, side, base));
    base ??= each;
  }
}
