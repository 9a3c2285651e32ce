import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeAll, expect, test, vi } from "vitest";
import { readVolume, register, warp } from "../../dist/host-node/index.js";
import { execute, scratchFolder, testWith, voxwarp } from "../support/harness.js";
import { CLI } from "../support/paths.js";
import { random } from "../support/random.js";
import { contents, newFolder, savePair } from "./support.js";

const scratch = scratchFolder();
const temporary = newFolder(scratch, "temporary");
const env = { ...process.env, TMPDIR: temporary };
const field = join(scratch, "field.nrrd");
let fixed;
let moved;

beforeAll(async () => {
  [fixed, moved] = await savePair(scratch, [40, 37, 34]);
  await register(fixed, moved, { output: field, threads: 1 });
  writeFileSync(join(scratch, "p.yml"), "pyramid_levels: 2\nmax_iteration_count: 2\nstep_size: 0.02\n");
});

afterEach(() => {
  vi.unstubAllEnvs();
  expect(readdirSync(temporary)).toEqual([]);
});

test.each([
  ["dvc", () => [fixed, moved, moved, "--mask", fixed, "--threshold", 40, "--nodal-spacing", 12, "-o", "out"]],
  ["register", () => [fixed, moved, "-o", "field.nrrd", "--warped", "back.nii", "--jacobian", "j.nrrd"]],
  ["registration", () => ["-f0", fixed, "-m0", moved, "-p", join(scratch, "p.yml"), "-o", "field.vtk"]],
  ["warp", () => [moved, field, "-o", "back.nrrd", "--residual", "r.nrrd", "--against", fixed]],
])("%s --wasi writes and says what the command does without it", async (command, args) => {
  const [plain, through] = ["plain", "wasi"].map((name) => newFolder(scratch, command, name));
  const kept = join(scratch, command, "kept");
  const expected = await voxwarp([command, ...args(), "--threads", 1], { cwd: plain });
  const options = { cwd: through, env: { ...env, VOXWARP_WASI_KEEP: kept } };
  expect(expected.status).toBe(0);
  expect(await voxwarp([command, ...args(), "--threads", 2, "--wasi"], options)).toEqual(expected);
  expect(contents(through)).toEqual(contents(plain));
  expect(Object.keys(contents(kept)).some((name) => name.endsWith("output-0.raw"))).toBe(true);
});

test.each([
  ["rows longer than the driver's buffer", [70001, 3, 2], "256M"],
  ["boxes that are parts of planes", [150, 140, 130], "6M"],
])("it reads %s", async (_, size, memory) => {
  vi.stubEnv("TMPDIR", temporary);
  const next = random(1);
  const image = { data: new Float32Array(size[0] * size[1] * size[2]).map(next), size, spacing: [1, 1, 1] };
  const shift = {
    data: new Float32Array(24).map((_, i) => [2, 1, 0][i % 3]),
    size: [2, 2, 2],
    spacing: size,
    components: 3,
  };
  const output = join(scratch, "shifted.nrrd");
  await warp(image, shift, output, { interpolator: "NearestNeighbour", threads: 1, memory, wasi: true });
  const { data } = await readVolume(output);
  const inside = (i) => i % size[0] < size[0] - 2 && Math.floor(i / size[0]) % size[1] < size[1] - 1;
  expect(data.findIndex((value, i) => value !== (inside(i) ? image.data[i + 2 + size[0]] : 0))).toBe(-1);
});

test("a job's failure is the same error", async () => {
  const args = [
    "dvc",
    fixed,
    moved,
    "--mask",
    fixed,
    "--threshold",
    300,
    "--nodal-spacing",
    12,
    "-o",
    join(scratch, "no"),
  ];
  const expected = await voxwarp(args);
  expect(expected).toMatchObject({ status: 2, stderr: expect.stringMatching(/mask is empty/) });
  expect(await voxwarp([...args, "--wasi"], { env })).toEqual(expected);
  const tight = await voxwarp(["register", fixed, moved, "-o", join(scratch, "no.nrrd"), "--memory", "4M", "--wasi"], {
    env,
  });
  expect(tight).toMatchObject({ status: 2, stderr: expect.stringMatching(/needs at least .* --memory/) });
});

test("it reports progress, and can be cancelled within a job", async () => {
  vi.stubEnv("TMPDIR", temporary);
  const controller = new AbortController();
  const output = join(scratch, "cancelled.nrrd");
  const onProgress = ({ stage }) => /level/.test(stage) && controller.abort();
  const run = register(fixed, moved, { output, wasi: true, signal: controller.signal, onProgress });
  await expect(run).rejects.toMatchObject({ code: "cancelled" });
  expect(existsSync(output)).toBe(false);
});

test("a missing temporary folder is named", async () => {
  const missing = join(scratch, "missing");
  const args = ["warp", moved, field, "-o", join(scratch, "no.nrrd"), "--wasi"];
  const { status, stderr } = await voxwarp(args, { env: { ...env, TMPDIR: missing, TEMP: missing } });
  expect(status).toBe(1);
  expect(stderr).toMatch(/missing: it can't be written: .* Set TMPDIR/);
});

testWith("bash")("no room for the inputs, or for the results, is a clear error", async () => {
  const output = join(scratch, "full.nrrd");
  // The field's copy takes 590 KiB, and its strain twice that.
  const args = [process.execPath, CLI, "field", "strain", field, "-o", output, "--wasi"];
  for (const [kibibytes, problem] of [
    [100, /larger than the system allows\. Set TMPDIR/],
    [700, /couldn't write its results there\. Set TMPDIR/],
  ]) {
    const { status, stderr } = await execute("bash", ["-c", `ulimit -f ${kibibytes}; exec "$@"`, "-", ...args], {
      env,
    });
    expect([status, stderr]).toEqual([1, expect.stringMatching(problem)]);
    expect(existsSync(output)).toBe(false);
  }
});
