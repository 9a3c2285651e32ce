// The NiiVue example, through Vite, in a project that has voxwarp in its node_modules.
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, expect } from "vitest";
import { convertVolume } from "../../dist/host-node/index.js";
import { lazyBrowser } from "../support/browser.js";
import { execute, scratchFolder, testWith } from "../support/harness.js";
import { button, STRAIN, scans } from "./support.js";

const browser = lazyBrowser(["--enable-unsafe-swiftshader"]);
afterAll(browser.close);
const project = scratchFolder();
const own = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const pair = ["fixed.dcm", "moved.dcm"].map((name) => join(project, name));

beforeAll(async () => {
  cpSync(own("examples/niivue"), project, { recursive: true });
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  mkdirSync(join(project, "node_modules"));
  symlinkSync(own("node_modules/@niivue"), join(project, "node_modules/@niivue"), "junction");
  for (const path of ["package.json", "dist"])
    cpSync(own(path), join(project, "node_modules/voxwarp", path), { recursive: true });
  for (const [index, volume] of scans().slice(0, 2).entries()) await convertVolume(volume, pair[index]);
});

async function expectStrainMap(origin) {
  const { page, errors, strays } = await browser.open("/", { origin, viewport: { width: 900, height: 480 } });
  await page.getByLabel("Unloaded").setInputFiles(pair[0]);
  await page.getByLabel("Loaded", { exact: true }).setInputFiles(pair[1]);
  await button(page, "Measure").click();
  const status = await page
    .getByRole("status")
    .filter({ hasNotText: /%|Pick two/ })
    .textContent();
  expect(Number(/median (\d+)/.exec(status)?.[1]) / (-1e6 * STRAIN[2]), status).toBeCloseTo(1, 1);
  const { data, channels } = (await import("fast-png")).decode(await page.locator("canvas").screenshot());
  let coloured = 0;
  for (let at = 0; at < data.length; at += channels) if (data[at] > data[at + 2] + 40) coloured++;
  expect(coloured / (data.length / channels)).toBeGreaterThan(0.1);
  expect([errors, strays]).toEqual([[], []]);
  await page.close();
}

testWith("chromium")("the example shows a strain map after a Vite build", async () => {
  const built = await execute(process.execPath, [own("node_modules/vite/bin/vite.js"), "build"], { cwd: project });
  expect(built.status, built.stderr).toBe(0);
  await expectStrainMap(await browser.serve(join(project, "dist")));
});

testWith("chromium")("the example shows a strain map from Vite's development server", async () => {
  const { createServer } = await import("vite");
  const server = await createServer({ root: project, logLevel: "error", server: { host: "127.0.0.1", port: 0 } });
  try {
    await server.listen();
    await expectStrainMap(new URL(server.resolvedUrls.local[0]).origin);
  } finally {
    await server.close();
  }
});

testWith()("the declarations take Files, and refuse a wrong option", async () => {
  const code = `import { connect } from "voxwarp/web";
    declare const file: File;
    const voxwarp = await connect();
    const [{ summary }] = await voxwarp.dvc(file, [file, "path"], { nodalSpacing: 25, mask: file, onProgress: (p) => p.fraction });
    export const converged: boolean = summary.converged;
    await voxwarp.warp({ data: new Uint8Array(1), size: [1, 1, 1] }, file, "out.nrrd", { interpolator: "Linear" });
    // @ts-expect-error
    await voxwarp.warp(file, file, "out.nrrd", { interpolator: "Wobbly" });`;
  writeFileSync(join(project, "use.ts"), code);
  const flags = ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2023", "use.ts"];
  const { status, stdout } = await execute(process.execPath, [own("node_modules/typescript/bin/tsc"), ...flags], {
    cwd: project,
  });
  expect([status, stdout]).toEqual([0, ""]);
});
