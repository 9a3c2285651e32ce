// docs/embedding.md is a promise to other hosts. These tests take its numbers and programs from the page itself.
import { readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { execute, scratchFolder, testWith } from "../support/harness.js";
import { PYTHON } from "../support/paths.js";
import { newFolder } from "./support.js";

const PAGE = readFileSync(new URL("../../docs/embedding.md", import.meta.url), "utf8");
const CORE = fileURLToPath(new URL("../../dist/core.wasm", import.meta.url));
const scratch = scratchFolder();

function program(language, name) {
  writeFileSync(join(scratch, name), new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "ms").exec(PAGE)[1]);
  return join(scratch, name);
}

function numbers(path, View) {
  return [...new View(new Uint8Array(readFileSync(path)).buffer)];
}

const RUNNER = program("js", "run.mjs");
const run = (folder) => execute(process.execPath, ["--no-warnings", RUNNER, CORE, folder]);

test("the page lists every import and export", () => {
  const module = new WebAssembly.Module(readFileSync(CORE));
  const listed = (title) =>
    [...new RegExp(`^\\| ${title} .*?\n\n`, "ms").exec(PAGE)[0].matchAll(/^\| `([\w.]+)/gm)]
      .map(([, name]) => name)
      .sort();
  expect(
    WebAssembly.Module.imports(module)
      .map(({ module, name }) => `${module}.${name}`)
      .sort(),
  ).toEqual(listed("Import"));
  expect(
    WebAssembly.Module.exports(module)
      .map(({ name }) => name)
      .sort(),
  ).toEqual(listed("Export"));
});

test("the page's numbers are the core's (to change one after a release, raise JOB_VERSION)", async () => {
  const root = new URL("../../dist/assembly/", import.meta.url);
  const files = readdirSync(root, { recursive: true }).filter((name) =>
    /^(runtime|dvc|field|graphcut|image)[\\/](wasi[\\/])?contract\.js$/.test(name),
  );
  const enums = Object.assign({}, ...(await Promise.all(files.map((name) => import(new URL(name, root).href)))));
  let current;
  let checked = 0;
  for (const [, title, value, member] of PAGE.matchAll(/^(?:\| )?`([A-Z]\w+)`|(\d+) `([A-Z]\w+)`/gm)) {
    if (title) current = title;
    else {
      expect(enums[current]?.[member], `${current}.${member}`).toBe(Number(value));
      checked++;
    }
  }
  expect(checked).toBeGreaterThan(100);
  expect(PAGE).toContain(`## The WASI folder, version ${enums.JOB_VERSION}\n`);
});

testWith("python:struct")("the page's example gives what it says", async () => {
  const cwd = newFolder(scratch, "example");
  expect(await execute(PYTHON, [program("python", "write.py")], { cwd })).toMatchObject({ status: 0 });
  expect(await run(join(cwd, "job"))).toEqual({ status: 0, stdout: "", stderr: "" });
  const values = numbers(join(cwd, "job", "output-0.raw"), Float32Array);
  expect(values.filter((_, i) => i % 4 < 3)).toEqual(Array(16).fill([5, 15, 25]).flat());
  expect(numbers(join(cwd, "job", "events.bin"), Float64Array).at(-33)).toBe(0);
});

/** A DVC job on two blank scans of 16^3 bytes, with some numbers of its record changed. */
function blankJob(name, changes = {}) {
  const folder = newFolder(scratch, name);
  const scan = (number) => [number, 16, 16, 16, 1, 1, 0, 1, 1, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0];
  const record = Float64Array.of(
    0x766f7877,
    1,
    1,
    1,
    2 ** 27,
    8,
    2,
    ...[8, 100, 0, 0, 0, 1, 1, 1],
    ...scan(0),
    ...scan(1),
  );
  writeFileSync(join(folder, "job.bin"), Object.assign(record, changes));
  for (const input of [0, 1]) writeFileSync(join(folder, `input-${input}.raw`), new Uint8Array(16 ** 3));
  return folder;
}

test("a job that fails exits with 1, and its last event is the reason", async () => {
  const folder = blankJob("featureless");
  expect(await run(folder)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/events\.bin ends with the reason/),
  });
  expect(numbers(join(folder, "events.bin"), Float64Array).slice(-33, -31)).toEqual([6, 100]);
});

test.each([
  ["no record", {}, /job\.bin is in no preopened folder/, (folder) => rmSync(join(folder, "job.bin"))],
  ["a short record", {}, /job\.bin is too short/, (folder) => truncateSync(join(folder, "job.bin"), 200)],
  ["another kind of file", { 0: 7 }, /job\.bin is not a job record/],
  ["a later version", { 1: 2 }, /job\.bin is of another version/],
  ["no threads", { 3: 0 }, /out of range/],
  ["a size that is NaN", { 16: Number.NaN }, /out of range/],
  ["an unknown voxel type", { 21: 8 }, /out of range/],
  ["no voxels", {}, /input-0\.raw can't be opened/, (folder) => rmSync(join(folder, "input-0.raw"))],
  ["too few voxels", {}, /input-0\.raw is too short/, (folder) => truncateSync(join(folder, "input-0.raw"), 4095)],
])("a folder with %s exits with 2", async (name, changes, message, damage) => {
  const folder = blankJob(name, changes);
  damage?.(folder);
  expect(await run(folder)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
