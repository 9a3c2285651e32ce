import { join } from "node:path";
import { parseArgs } from "node:util";
import { inScratch, measure, measureVoxwarp } from "../measure.js";

export const about = "writing a DVC result's files, against its registration [--nodal-spacing 20] [--runs 7]";

const dist = (path) => JSON.stringify(new URL(`../../dist/${path}.js`, import.meta.url).href);
/** One cold run, which prints the milliseconds until the first file, and those that each file takes to make and write. */
const TIMED_RUN = `
const { HOST } = await import(${dist("host-node/host")});
const { dvc } = await import(${dist("host-common/library/dvc/dvc")});
const [fixed, moved, nodalSpacing, output] = process.argv.slice(1);
const { saveFolder } = HOST;
const times = {};
HOST.saveFolder = (folder, files, monitor) => {
  times.before = performance.now();
  const timed = ({ name, write }) => ({ name, async write(sink) {
    const started = performance.now();
    await write(sink);
    times[name] = performance.now() - started;
  } });
  return saveFolder(folder, files.map(timed), monitor);
};
await dvc(fixed, moved, { nodalSpacing: Number(nodalSpacing), output, force: true });
console.log(JSON.stringify(times));`;
const GROUPS = {
  "all before the files": /^before$/,
  "BoneDVC's tables": /\.txt$/,
  "nodes.csv, elements.csv": /\.csv$/,
  "result.vtu": /\.vtu$/,
  "report.html": /\.html$/,
};

export async function run(args) {
  const options = { "nodal-spacing": { type: "string", default: "20" }, runs: { type: "string", default: "7" } };
  const { values } = parseArgs({ args, options });
  await inScratch((folder) => {
    measureVoxwarp(["demo", "-o", folder]);
    const scans = ["unloaded", "loaded"].map((name) => join(folder, `demo-${name}.nrrd`));
    const command = ["--input-type=module", "-e", TIMED_RUN, ...scans, values["nodal-spacing"], folder];
    const runs = Array.from({ length: Number(values.runs) }, () =>
      JSON.parse(measure(process.execPath, command).stdout),
    );
    const total = (times, pattern) =>
      Object.entries(times).reduce((sum, [name, ms]) => sum + (pattern.test(name) ? ms : 0), 0);
    const median = (pattern) => runs.map((times) => total(times, pattern)).sort((a, b) => a - b)[runs.length >> 1];
    console.log(
      `The demo's 200^3 pair at nodal spacing ${values["nodal-spacing"]}; median of ${runs.length} fresh processes`,
    );
    for (const [name, pattern] of Object.entries(GROUPS)) {
      const share = (100 * median(pattern)) / median(/./);
      console.log(`${name.padEnd(26)}${median(pattern).toFixed(0).padStart(6)} ms ${share.toFixed(1).padStart(5)} %`);
    }
  });
}
