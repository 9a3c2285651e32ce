// Runs the examples of the manual and of every --help, as they are written.
import { existsSync, mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { execute, scratchFolder } from "../support/harness.js";
import { CLI } from "../support/paths.js";
import { HELPS } from "./helps.js";
import { provide } from "./inputs.js";
import { commandLines, PAGES, ROOT } from "./pages.js";

/** Examples that can't run here or would only repeat a long run, and the file that covers each. */
const ELSEWHERE = [
  [/--slurm|submitStudy|^voxwarp slurm |^(sbatch|squeue|scancel|sacct) /, "test/cluster/slurm.test.js"],
  [/^voxwarp serve/, "test/web/serve.test.js"],
  [/from "voxwarp\/web"/, "test/web/library.test.js"],
  [/from "node:wasi"/, "test/platform/embedding.test.js"],
  [/^voxwarp field simulatrophy run /, "test/synth/files.test.js"],
  [/^voxwarp selftest --json/, "test/platform/selftest.test.js"],
  [/^voxwarp selftest .*--wasi/, "test/engines/matrix.js"],
  [/^np[mx] /, "test/docs/manual.test.js"],
];

const scratch = scratchFolder();
const [bin, store, modules] = ["bin", "inputs", "node_modules"].map((name) => join(scratch, name));
for (const folder of [bin, store, modules]) mkdirSync(folder);
symlinkSync(process.execPath, join(bin, "node"));
symlinkSync(CLI, join(bin, "voxwarp"));
symlinkSync(ROOT, join(modules, "voxwarp"));

const FILES = PAGES.flatMap(({ blocks }) => blocks.filter(({ file }) => file));
const done = new Set();
const runsHere = (code) => !ELSEWHERE.some(([pattern]) => pattern.test(code));

/** Runs a shell command, or with `script` a module, in `folder`. Nothing but node and voxwarp is on the path. */
async function run(code, folder, script = false) {
  done.add(code);
  const files = FILES.filter(({ file }) => code.includes(file) && !existsSync(join(folder, file)));
  for (const { file, code: content } of files) writeFileSync(join(folder, file), content);
  await provide([code, ...files.map((file) => file.code)].join("\n"), folder, store);
  if (script) writeFileSync(join(folder, "example.mjs"), code);
  const options = { cwd: folder, env: { PATH: bin, TMPDIR: scratch } };
  const { status, stdout, stderr } = await execute("/bin/sh", ["-c", script ? "node example.mjs" : code], options);
  expect.soft(status, `${code}\n${stdout}${stderr}`).toBe(0);
  const [, output] = / (?:-o|>) (\S+)/.exec(code) ?? [];
  if (output && !script) expect.soft(existsSync(join(folder, output)), code).toBe(true);
}

const newFolder = () => mkdtempSync(join(scratch, "user-"));

function examplesOf({ blocks }) {
  return blocks.flatMap(({ language, code }) => {
    if (language === "sh") return commandLines(code).map((line) => ({ code: line }));
    return language === "js" ? [{ code, script: true }] : [];
  });
}

describe("from top to bottom in one folder, the examples of", () => {
  for (const page of PAGES) {
    const examples = examplesOf(page).filter(({ code }) => runsHere(code));
    if (examples.length === 0) continue;
    test(page.path, async () => {
      const folder = newFolder();
      for (const { code, script } of examples) await run(code, folder, script);
    });
  }
});

describe("each in a new folder, the examples that have not yet run in the help of", () => {
  for (const { name, examples } of HELPS) {
    test(name, async () => {
      expect(examples.length).toBeGreaterThan(0);
      for (const line of examples) expect(`${line} `).toContain(`${name} `);
      for (const line of examples.filter((code) => runsHere(code) && !done.has(code))) await run(line, newFolder());
    });
  }
});

test("what is left to another test is still an example, and that test exists", () => {
  const all = [...PAGES.flatMap(examplesOf).map(({ code }) => code), ...HELPS.flatMap(({ examples }) => examples)];
  for (const [pattern, file] of ELSEWHERE) {
    expect(all).toContainEqual(expect.stringMatching(pattern));
    expect(existsSync(join(ROOT, file)), file).toBe(true);
  }
});
