import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { PYTHON } from "../../test/support/paths.js";
import { centralJacobians, errorsIn } from "../../test/synth/reference.js";
import { inScratch, measure, measureVoxwarp } from "../measure.js";

export const about =
  "synth against disptools' C core, a second-order float32 shared library " +
  "[--disptools LIBRARY] [--sizes 40,128] [--algorithms newton,gradient] [--threads 2]";

const script = (name) => fileURLToPath(new URL(`../synth/${name}`, import.meta.url));
const rounded = (value) => Number(value.toPrecision(3));
/** Large cases take long enough for one call to tell. */
const callsFor = (size) => (size <= 64 ? 9 : 1);

function lastFloats(path, count) {
  return new Float32Array(new Uint8Array(readFileSync(path).subarray(-4 * count)).buffer);
}

function timed(program, args, options) {
  const { stdout, megabytes } = measure(program, args, options);
  const { times, iterations } = JSON.parse(stdout);
  const median = times.toSorted((a, b) => a.seconds - b.seconds)[times.length >> 1];
  return { ...median, firstSeconds: times[0].seconds, iterations, megabytes };
}

function compare(size, folder, { disptools, algorithms, threads }) {
  const [jacobian, mask, field] = ["jacobian", "mask", "field"].map((name) => join(folder, `${name}.mha`));
  const ball = ["draw", "sphere", "--radius", size / 4, "--size", size];
  measureVoxwarp([...ball, "--inside", 1.1, "--outside", 1, "-o", jacobian]);
  measureVoxwarp([...ball, "-o", mask]);
  const rows = {};
  function add(name, run, peer) {
    const found = centralJacobians({ size: [size, size, size], data: lastFloats(field, 3 * size ** 3) });
    rows[name] = {
      "wall s": rounded(run.seconds),
      "CPU s": rounded(run.cpuSeconds),
      "first call s": rounded(run.firstSeconds),
      MB: Math.round(run.megabytes),
      "max error": rounded(errorsIn(found, lastFloats(jacobian, size ** 3), lastFloats(mask, size ** 3)).max),
      ...(run.iterations && { iterations: run.iterations }),
      ...(peer && {
        "times faster": rounded(peer.seconds / run.seconds),
        "at first call": rounded(peer.firstSeconds / run.firstSeconds),
      }),
    };
  }
  const env = { ...process.env, OMP_NUM_THREADS: threads, OPENBLAS_NUM_THREADS: "1" };
  const files = [jacobian, mask, field];
  const peer =
    disptools && timed(PYTHON, [script("disptools.py"), resolve(disptools), ...files, size, callsFor(size)], { env });
  if (peer) add("disptools gradient", peer);
  for (const algorithm of algorithms.split(",")) {
    add(algorithm, timed(process.execPath, [script("call.js"), ...files, algorithm, threads, callsFor(size)]), peer);
  }
  console.log(`A sphere of radius ${size / 4} in ${size}^3, J = 1.1, ${threads} thread(s), ${callsFor(size)} call(s)`);
  console.table(rows);
}

export async function run(args) {
  const { values } = parseArgs({
    args,
    options: {
      disptools: { type: "string" },
      sizes: { type: "string", default: "40,128" },
      algorithms: { type: "string", default: "newton,gradient" },
      threads: { type: "string", default: "2" },
    },
  });
  await inScratch((folder) => {
    for (const size of values.sizes.split(",")) compare(Number(size), folder, values);
  });
  if (!values.disptools) console.log("Give --disptools LIBRARY to compare.");
}
