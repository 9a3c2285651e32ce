import { spawn } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { dvc } from "../../dist/host-node/index.js";
import { scratchFolder, voxwarp } from "../support/harness.js";
import { CLI } from "../support/paths.js";
import { pair, resultFiles, sampled, saveScan, scanned, stretch, texture } from "../support/specimen.js";

const folder = scratchFolder();
const path = (...parts) => join(folder, ...parts);
const run = (line) => voxwarp([...line.split(" "), "--threads", "1"], { cwd: folder });
const SIZE = [48, 44, 40];
const scans = pair(SIZE, stretch(SIZE, [0.003, 0.003, -0.01]));
const filled = (value, size = SIZE) =>
  scanned(
    sampled(size, () => value),
    0,
    1,
  );
saveScan(path("fixed.nrrd"), scans[0], 20);
saveScan(path("moved.nrrd"), scans[1], 20);
saveScan(path("unsized.nrrd"), scans[0]);
saveScan(path("other.nrrd"), scanned(sampled(SIZE, texture(9)), 4, 1), 20);
saveScan(path("flat.nrrd"), filled(200), 20);
saveScan(path("small.nrrd"), filled(200, [20, 20, 20]), 20);
writeFileSync(path("cut.nrrd"), readFileSync(path("moved.nrrd")).subarray(0, 30000));
writeFileSync(path("notes.txt"), "Loaded to 50 N.\n");

const BONEDVC_FILES =
  `configuration_file.txt disp.txt elements.txt nodes.txt output_map.txt results.txt results_elements.txt
  results_elements_xyz.txt results_xyz.txt`.split(/\s+/);

test("a run writes BoneDVC's ten files, is not repeated, and is replaced only by force", async () => {
  const first = await run("dvc fixed.nrrd moved.nrrd --nodal-spacing 10,16 -o run");
  expect(first).toMatchObject({ status: 0, stderr: "" });
  // In so small a scan, noise alone gives a deviation of 150 microstrain.
  expect(Number(/e3 +(-\d+)/.exec(first.stdout)[1])).toBeCloseTo(-10000, -3);
  const names = readdirSync(path("run", "NS10"));
  expect(names).toEqual(expect.arrayContaining([...BONEDVC_FILES, "summary.json"]));
  expect(names.filter((name) => /^cronLog-.*\.txt$/.test(name))).toHaveLength(1);
  // 7 x 7 x 5 nodes, y fastest, centred on voxels that count from 1.
  const lines = readFileSync(path("run", "NS10", "output_map.txt"), "utf8").split("\r\n");
  expect(lines).toHaveLength(1 + 7 * 7 * 5 + 1);
  expect(lines[0]).toBe("        Node       x [um]       y [um]       z [um]       u [um]       v [um]       w [um]");
  expect(lines[2]).toMatch(/^ {11}2 {5}-110\.000 {7}50\.000 {7}10\.000( [ \d-]{3}\.\d{8}){3}$/);

  const before = resultFiles(path("run", "NS16"));
  expect((await run("dvc fixed.nrrd moved.nrrd --nodal-spacing 16 -o run")).stdout).toMatch(/already holds/);
  const refused = await run("dvc moved.nrrd fixed.nrrd --nodal-spacing 16 -o run");
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringMatching(/--force/) });
  expect(resultFiles(path("run", "NS16"))).toEqual(before);
  expect((await run("dvc moved.nrrd fixed.nrrd --nodal-spacing 16 -o run --force")).status).toBe(0);
  expect(resultFiles(path("run", "NS16"))["output_map.txt"]).not.toBe(before["output_map.txt"]);
  const added = await run("dvc moved.nrrd fixed.nrrd --nodal-spacing 16 -o run --export abaqus");
  expect(added.stdout).toMatch(/already holds.*were added/s);
});

test.each([
  ["fixed.nrrd cut.nrrd", /cut\.nrrd.*too short/],
  ["fixed.nrrd notes.txt", /notes\.txt/],
  ["fixed.nrrd absent.nrrd", /absent\.nrrd/],
  ["unsized.nrrd unsized.nrrd", /voxel size.*--voxel-size/],
  ["fixed.nrrd moved.nrrd --mask small.nrrd", /mask is 20 x 20 x 20.*48 x 44 x 40/],
  ["fixed.nrrd moved.nrrd --mask flat.nrrd --threshold 200", /mask is empty.*Lower the threshold/],
  ["fixed.nrrd flat.nrrd", /flat\.nrrd.*featureless/],
  ["fixed.nrrd moved.nrrd --nodal-spacing 2 --memory 32M", /memory.*nodal spacing larger than 2/],
  ["fixed.nrrd moved.nrrd --smoothing 4:1", /--smoothing.*ORDER:WEIGHT/],
  ["fixed.nrrd moved.nrrd -o notes.txt/results", /notes\.txt/],
])("dvc %s is refused in one line", async (args, message) => {
  const { status, stderr } = await run(`dvc --nodal-spacing 12 -o refused ${args}`);
  expect(stderr).toMatch(message);
  expect(stderr.trim().split("\n")).toHaveLength(1);
  expect(status).toBe(2);
  expect(existsSync(path("refused", "NS12"))).toBe(false);
});

test("unrelated scans give a loud warning and no strain figures, even when quiet", async () => {
  const loud = await run("dvc fixed.nrrd other.nrrd --nodal-spacing 16 --iterations 4 -o unrelated");
  expect(loud.stderr).toMatch(/WARNING: The scans look UNRELATED/);
  expect(loud.stdout).not.toMatch(/microstrain/);
  const quiet = await run("dvc fixed.nrrd other.nrrd --nodal-spacing 16 --iterations 4 -o unrelated --quiet");
  expect(quiet.stderr).toMatch(/UNRELATED/);
});

test("a study goes on after a volume of interest fails, and its exit status says so", async () => {
  const images = { "L1/bad": "cut.nrrd", "L1/top": "moved.nrrd", "Rat 2/whole": "moved.nrrd" };
  for (const [voi, moved] of Object.entries(images)) {
    mkdirSync(path("scans", voi), { recursive: true });
    cpSync(path("fixed.nrrd"), path("scans", voi, "Fixed_Image.nrrd"));
    cpSync(path(moved), path("scans", voi, "moved_image_50N.nrrd"));
    cpSync(path("flat.nrrd"), path("scans", voi, "Mask_Image.nrrd"));
  }
  const study = Buffer.from(
    `\ufeffProject: Spine\r\nVox_Dim: 20\r\nSpecimen_Spec1: L1\r\nVOIs_Spec1: bad top\r\nThresh_Spec1: 127\r\nNSs_Spec1: 12 16\r
Iter_Spec1: 20 30\r\nSpecimen_Spec2: Rat 2\r\nVOIs_Spec2: whole\r\nNSs_Spec2: 16\r\nResults: 1\r\n`,
    "utf16le",
  );
  writeFileSync(path("study.txt"), study);
  const { status, stderr } = await run("dvc --config study.txt --input scans -o study");
  expect(stderr).toMatch(/1 VOI failed \(L1\/bad\)/);
  expect(status).toBe(2);
  expect(readdirSync(path("study", "Spine", "L1"))).toEqual(["top"]);
  expect(readFileSync(path("study", "Spine", "Rat 2", "whole", "NS16", "configuration_file.txt"))).toEqual(study);
  await run("dvc fixed.nrrd moved.nrrd --mask flat.nrrd --threshold 127 --nodal-spacing 16 --iterations 30 -o flags");
  const [inStudy, byFlags] = [path("study", "Spine", "L1", "top", "NS16"), path("flags", "NS16")];
  expect(resultFiles(inStudy)["output_map.txt"]).toBe(resultFiles(byFlags)["output_map.txt"]);
  expect(JSON.parse(readFileSync(join(inStudy, "summary.json"))).settings).toMatchObject({
    iterations: 30,
    threshold: 127,
  });
});

describe("stopping", () => {
  test.each(["reading", "matching at full", "estimating"])("an abort while %s leaves nothing", async (when) => {
    const controller = new AbortController();
    const output = path(`abort ${when}`);
    const onProgress = ({ stage }) => stage.includes(when) && controller.abort();
    const options = { nodalSpacing: 12, voxelSizeMicrons: 20, output, signal: controller.signal, onProgress };
    await expect(dvc(...scans, options)).rejects.toMatchObject({ code: "cancelled" });
    expect(existsSync(output) ? readdirSync(output) : []).toEqual([]);
  });

  test("Ctrl-C keeps the finished results, and nothing of the one under way", async () => {
    const args = "dvc fixed.nrrd other.nrrd --nodal-spacing 24,2,3 --iterations 1,100,100 -o stopped".split(" ");
    const child = spawn(process.execPath, [CLI, ...args], { cwd: folder, stdio: ["ignore", "pipe", "ignore"] });
    child.stdout.once("data", () => child.kill("SIGINT"));
    expect(await new Promise((resolve) => child.on("close", resolve))).toBe(130);
    expect(readdirSync(path("stopped"))).toEqual(["NS24"]);
  });
});

test("the demo measures the strain that it made", async () => {
  const { status, stdout } = await run("demo -o demo");
  const rows = [...stdout.matchAll(/^ +([xyz]{2}) +(-?\d+) +(-?\d+)/gm)];
  expect(status).toBe(0);
  expect(rows.map((row) => Number(row[2]))).toEqual([3000, 3000, -10000, 0, 0, 0]);
  for (const [, name, truth, measured] of rows) expect(Math.abs(measured - truth), name).toBeLessThan(50);
});
