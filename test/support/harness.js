import { execFile, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, test } from "vitest";

export const CLI = fileURLToPath(new URL("../../dist/host-node/cli/main.js", import.meta.url));
/** Debian's Python, which sees the python3-* packages. */
export const PYTHON = "/usr/bin/python3";

/** A path in the folder of real data and independent tools that may lie beside the checkout. */
export function shared(...parts) {
  return join(fileURLToPath(new URL("../../../shared", import.meta.url)), ...parts);
}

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

/** A seeded generator of numbers in [0, 1). */
export function random(seed) {
  let state = seed >>> 0;
  return () => {
    state = (state + 0x9e3779b9) >>> 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}
