import { execFile, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { CLI, PYTHON, shared } from "./paths.js";

/** A new folder, removed after the file's tests. Call it at the top level of a test file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "voxwarp-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function execute(program, args, options = {}) {
  return new Promise((resolve) => {
    execFile(program, args.map(String), { maxBuffer: 2 ** 28, ...options }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

/** The output of a program that must end well. After an error plastimatch waits for a key, hence the time limit. */
export async function succeed(program, args, options) {
  const { status, stdout, stderr } = await execute(program, args, { timeout: 40_000, ...options });
  expect(status, `${stderr}${stdout}`).toBe(0);
  return stdout;
}

/** Runs the built command line. Resolves to { status, stdout, stderr }. */
export function voxwarp(args, options) {
  return execute(process.execPath, [CLI, ...args], options);
}

const known = new Map();

function has(need) {
  if (need === "../shared") return existsSync(shared("README.md"));
  if (need.startsWith("python:")) return spawnSync(PYTHON, ["-c", `import ${need.slice(7)}`]).status === 0;
  return spawnSync(need, ["--version"], { stdio: "ignore" }).error === undefined;
}

/**
 * A `test` that needs more than Node: "../shared", "python:MODULE" or a program's name.
 * Without them it skips and says why; under VOXWARP_NO_SKIP, which .ci/run sets, it fails.
 */
export function testWith(...needs) {
  for (const need of needs) if (!known.has(need)) known.set(need, has(need));
  const missing = needs.filter((need) => !known.get(need));
  if (missing.length === 0) return test;
  const reason = `needs ${missing.join(", ")}`;
  return (name) =>
    test(name, (context) => {
      if (process.env.VOXWARP_NO_SKIP) throw new Error(`This test ${reason}`);
      console.warn(`Skipped "${name}": ${reason}`);
      context.skip(reason);
    });
}
