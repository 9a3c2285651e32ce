import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { saveVolume } from "../../dist/host-common/library/volumes/create.js";
import { memoryVolume } from "../../dist/host-common/memory-volume.js";
import { readVolume } from "../../dist/host-node/index.js";
import { plainGrid } from "../support/geometry.js";
import { scratchFolder, testWith, voxwarp } from "../support/harness.js";
import { shared } from "../support/paths.js";
import { volumeOf } from "../support/volumes.js";
import { meanError, pair, run, valueAt } from "./support.js";

const folder = scratchFolder();
const GRID = plainGrid([18, 16, 14]);
const shift = () => [1, 0, -1];
const whole = (image) => ({ ...image, data: Int16Array.from(image.data, (value) => 100 * value) });
const { fixed, moving } = pair(GRID, shift);
const VOLUMES = {
  f: whole(fixed),
  m: whole(moving),
  mask: volumeOf(GRID, ([x]) => Number(x > 1), { Type: Uint8Array }),
  pins: volumeOf(GRID, ([x, y]) => Number(x === 3 && y === 3), { Type: Uint8Array }),
  start: volumeOf(GRID, () => [0.5, 0, 0]),
  weights: volumeOf(GRID, ([x]) => 0.01 + x / 1000),
};
const command = (line, env = {}) => voxwarp(line.split(" "), { cwd: folder, env: { ...process.env, ...env } });
const text = (name) => readFileSync(join(folder, name), "utf8");
const volume = (name) => readVolume(join(folder, name));
const PAIR = "registration -f0 f.nrrd -m0 m.nrrd";

beforeAll(async () => {
  for (const [name, data] of Object.entries(VOLUMES))
    await saveVolume(join(folder, `${name}.nrrd`), memoryVolume(data));
  const files = {
    "p.yml": "pyramid_levels: 2\r\nregularization_weight: 0.02\r\nblock_energy_epsilon: 1e-6\r\n",
    "fp.txt": "index\r\n1\r\n8 8 7\r\n",
    "mp.txt": "point\n1\n9 8 6\n",
    "a.txt":
      "#Insight Transform File V1.0\n#Transform 0\nTransform: AffineTransform_double_3_3\nParameters: 1 0 0 0 1 0 0 0 1 0 0 -0.5\n",
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
});

test("it writes the field, the Jacobian, the warped image and the log under deform's names", async () => {
  const { status, stdout, stderr } = await command(`${PAIR} -p p.yml -j j.nrrd -t t.nrrd --num-threads 2 --gpu`);
  expect(status).toBe(0);
  expect(stdout).toMatch(/^0 +18 x 16 x 14 .*\nFolded voxels: \d+/m);
  expect(stderr).toMatch(/WARNING: .*GPU/i);
  expect(text("deform_log.txt")).toMatch(/^INF .* \| Energy: [\d.]+, Iterations: \d+$/m);
  expect(meanError(await volume("result_def.vtk"), shift, 4)).toBeLessThan(0.1);
  expect(valueAt(await volume("j.nrrd"), [9, 8, 7])).toBe(1);
  expect(valueAt(await volume("t.nrrd"), [9, 8, 7])).toBe(valueAt(VOLUMES.f, [9, 8, 7]));
});

test("every input option reaches the registration as in the library", async () => {
  const options =
    "-f1 m.nrrd -m1 f.nrrd -fm mask.nrrd -mm weights.nrrd -fp fp.txt -mp mp.txt -d0 start.nrrd -a a.txt " +
    "-constraint_mask pins.nrrd --constraint_values start.nrrd -rm weights.nrrd";
  expect((await command(`${PAIR} ${options} -p p.yml -o all.nrrd`)).status).toBe(0);
  const { f, m, mask, pins, start, weights } = VOLUMES;
  const inputs = {
    fixed: [f, m],
    moving: [m, f],
    fixedMask: mask,
    movingMask: weights,
    fixedLandmarks: [[8, 8, 7]],
    movingLandmarks: [[9, 8, 6]],
    initialField: start,
    affine: [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, -0.5, 0, 0, 0, 1],
    constraintMask: pins,
    constraintValues: start,
    regularizationMap: weights,
  };
  expect((await volume("all.nrrd")).data).toEqual((await run(inputs, { pyramid_levels: 2 })).field.data);
});

test("DF_LOG_FILE and DF_LOG_LEVEL are obeyed", async () => {
  await command(`${PAIR} -p p.yml`, { DF_LOG_FILE: "verbose.log", DF_LOG_LEVEL: "Verbose" });
  expect(text("verbose.log")).toMatch(/^VER .*Iteration 1:/m);
  const silent = await command(`${PAIR} -p p.yml`, { DF_LOG_FILE: "error.log", DF_LOG_LEVEL: "Error" });
  expect([silent.status, silent.stderr, text("error.log")]).toEqual([0, "", ""]);
  const bad = await command(PAIR, { DF_LOG_LEVEL: "Loud" });
  expect([bad.status, bad.stderr]).toEqual([2, expect.stringMatching(/DF_LOG_LEVEL.*Verbose/)]);
});

test.each([
  ["registration -f0 f.nrrd -o no.nrrd", /1 fixed and 0 moving/],
  [`${PAIR} -o no.nrrd -t no.xyz`, /no.xyz/],
  [`${PAIR} -o no.nrrd -j no.nrrd`, /two results/],
  [`${PAIR} -o no.nrrd -p missing.yml`, /missing.yml: there is no such file/],
  ["register f.nrrd -o no.nrrd", /Missing MOVING/],
])("%s fails before any work, and leaves nothing", async (line, message) => {
  const { status, stderr } = await command(line);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/Performing/);
  expect(readdirSync(folder).filter((name) => /^no\.|\.part$/.test(name))).toEqual([]);
});

test("register prints its settings, and registration repeats its result from those it saves", async () => {
  const { stderr } = await command("register f.nrrd m.nrrd -o auto.nrrd --save-settings s.yml --save-affine s.txt");
  expect(stderr).toMatch(/Affine start[\s\S]*step_size: 0.2\n[\s\S]*function: ncc/);
  await command(`${PAIR} -p s.yml -a s.txt -o again.nrrd`);
  expect(text("again.nrrd")).toBe(text("auto.nrrd"));
});

testWith("../shared")("the example parameter file in deform's README runs as it stands", async () => {
  const [, example] = /```yaml\r?\n([^`]*)```/.exec(readFileSync(shared("specs/originals/deform.txt"), "utf8"));
  writeFileSync(join(folder, "example.yml"), example);
  const { status, stderr } = await command(`${PAIR} -f1 f.nrrd -m1 m.nrrd -p example.yml -o example.nrrd`);
  expect([status, stderr.match(/Performing/g).length]).toEqual([0, 6]);
  expect(meanError(await volume("example.nrrd"), shift, 4)).toBeLessThan(0.5);
});
