import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { RECORDED_HASHES } from "../../dist/host-common/library/selftest/recorded.js";
import { motion, motionGradient, rmsError, SIZE } from "../../dist/host-common/library/selftest/specimen.js";
import { selftest } from "../../dist/host-node/index.js";
import { execute, scratchFolder, voxwarp } from "../support/harness.js";
import { CLI } from "../support/paths.js";

const scratch = scratchFolder();
let result;
beforeAll(async () => {
  const { stdout, status } = await voxwarp(["selftest", "--json", "--threads", 2]);
  result = { ...JSON.parse(stdout), status };
});

test("every check is within its limit of the known answer", () => {
  expect(result.checks.length).toBeGreaterThan(20);
  for (const { name, error, limit } of result.checks) {
    expect(error, name).toBeGreaterThan(0);
    expect(error, name).toBeLessThan(limit);
  }
});

test('the hashes are the recorded ones (after an intended change, "npm run selftest:record")', () => {
  expect(Object.fromEntries(result.checks.map(({ name, hash }) => [name, hash]))).toEqual(RECORDED_HASHES);
  expect(result).toMatchObject({ passed: true, status: 0 });
});

test("the specimen's formulas agree with Math.sin and with finite differences", () => {
  const point = [7.3, -11.9, 40.2];
  expect(motion(point)[0]).toBeCloseTo(0.9 + 0.8 * Math.sin(2 * Math.PI * (-11.9 / 24 + 0.125)) + 0.02 * (7.3 - 17), 8);
  for (const axis of [0, 1, 2]) {
    const [ahead, behind] = [1e-3, -1e-3].map((step) => motion(point.with(axis, point[axis] + step)));
    for (const i of [0, 1, 2]) expect(motionGradient(point)[i][axis]).toBeCloseTo((ahead[i] - behind[i]) / 2e-3, 6);
  }
});

test("a method that found no motion would be far beyond its limit", () => {
  const idle = rmsError(new Float32Array(3 * SIZE[0] * SIZE[1] * SIZE[2]), motion);
  const limits = result.checks.filter(({ unit }) => unit === "voxel").map(({ limit }) => limit);
  expect(idle).toBeGreaterThan(3 * Math.max(...limits));
});

test("a machine that computes the last bits differently fails, and is told which", async () => {
  // One voxel of each formula's volume is a few last bits off: far too little to show in an error.
  const fault = join(scratch, "fault.mjs");
  writeFileSync(fault, "Float32Array.from = (list) => new Float32Array(list).with(14175, list[14175] * 1.000001);");
  const args = ["--import", pathToFileURL(fault), CLI, "selftest", "--threads", 1];
  const { status, stdout, stderr } = await execute(process.execPath, args);
  expect(status).toBe(1);
  expect(stdout).toMatch(/^FAILED +warp, BSpline .*the hash should be/m);
  expect(stderr).toMatch(/\d+ of \d+ checks failed on /);
});

test("it reports progress, and stops when cancelled", async () => {
  const controller = new AbortController();
  const fractions = [];
  const run = selftest({
    threads: 1,
    signal: controller.signal,
    onProgress: ({ fraction }) => fractions.push(fraction),
    onCheck: () => controller.abort(),
  });
  await expect(run).rejects.toMatchObject({ code: "cancelled" });
  expect(fractions).toEqual([0, 1 / Object.keys(RECORDED_HASHES).length]);
});
