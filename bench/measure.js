import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CLI } from "../test/support/paths.js";

/** Runs a whole command under GNU time. Returns its wall and CPU seconds, peak resident megabytes and output. */
export function measure(program, args, options = {}) {
  const started = performance.now();
  const run = spawnSync("/usr/bin/time", ["-f", "%M %U %S", program, ...args.map(String)], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    ...options,
  });
  const seconds = (performance.now() - started) / 1000;
  if (run.error) throw new Error(`The benchmarks need GNU time (Debian: time): ${run.error.message}`);
  if (run.status !== 0) throw new Error(`${program} ${args.join(" ")} failed:\n${run.stderr}${run.stdout}`);
  const [kibibytes, user, system] = run.stderr.trim().split("\n").at(-1).split(" ").map(Number);
  const megabytes = (kibibytes * 1024) / 1e6;
  return { seconds, cpuSeconds: user + system, megabytes, stdout: run.stdout, stderr: run.stderr };
}

export function measureVoxwarp(args, options) {
  return measure(process.execPath, [CLI, ...args], options);
}

/** The run of median time among `count`. */
export function medianOf(count, run) {
  return Array.from({ length: count }, run).sort((a, b) => a.seconds - b.seconds)[count >> 1];
}

/** Calls `use` with a new folder, and removes the folder afterwards. */
export async function inScratch(use) {
  const folder = mkdtempSync(join(tmpdir(), "voxwarp-bench-"));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The median of each of several runs. They take turns, so that a change in the machine's speed is the same for all. */
export function mediansOf(count, ...runs) {
  const rounds = Array.from({ length: count }, () => runs.map((run) => run()));
  return runs.map((_, which) => medianOf(count, (_, round) => rounds[round][which]));
}
