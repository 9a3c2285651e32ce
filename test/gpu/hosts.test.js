import { expect, test } from "vitest";
import { warp } from "../../dist/host-node/index.js";
import { plainGrid } from "../support/geometry.js";
import { testWith, voxwarp } from "../support/harness.js";
import { volumeOf, workspace } from "../support/volumes.js";
import { button, choose } from "../web/support.js";
import { gpuBrowser } from "./support.js";

const { path, result, save } = workspace();
const withGpu = gpuBrowser();
const without = gpuBrowser(["--disable-gpu"]);
const grid = plainGrid([9, 8, 7]);
const image = volumeOf(grid, ([x, y, z]) => Math.sin(x + y * z));
const field = volumeOf(grid, () => [0.3, -0.2, 0.6]);

test("in Node, --gpu says that the work runs on the CPU", async () => {
  const words = ["warp", await save(image), await save(field), "--gpu", "--quiet", "-o", path()];
  const { status, stderr } = await voxwarp(words);
  expect(stderr).toMatch(/^WARNING: --gpu: in Node the work runs on the CPU\.[^\n]*\n$/);
  expect(status).toBe(0);
});

testWith("chromium")("with no adapter, the result is wasm's, with a notice", async () => {
  const { volume, warnings, notes } = await without.call("warp", [image, field]);
  expect(warnings).toEqual(["This browser offers no WebGPU adapter, so the work runs on the CPU."]);
  expect(notes).toEqual([]);
  expect(volume.data).toEqual((await result((out, run) => warp(image, field, out, run))).data);
  const { page } = await without.browser.open("/gpu-benchmark.html");
  await page.getByText("offers no WebGPU adapter").waitFor();
  expect(await page.getByRole("button", { name: "Run" }).isDisabled()).toBe(true);
});

testWith("chromium")("the app's tick box asks for the GPU, and the app shows that notice", async () => {
  const { page, errors } = await without.browser.open("/#warp");
  await choose(page, "Files for Image", await save(image));
  await choose(page, "Files for Field", await save(field));
  await page.getByLabel("Use the GPU").check();
  await button(page, "Start").click();
  await page.getByText("offers no WebGPU adapter").first().waitFor({ timeout: 60_000 });
  expect(errors).toEqual([]);
});

testWith("chromium")("the GPU is used only on request", async () => {
  const { seen, warnings, notes } = await withGpu.call("warp", [image, field], { gpu: undefined });
  expect([seen, ...warnings, ...notes]).toEqual([undefined]);
});

testWith("chromium")("the benchmark page times every task both ways, and finds that they agree", async () => {
  const { page, errors, strays } = await withGpu.browser.open("/gpu-benchmark.html");
  await page.getByText("swiftshader").waitFor();
  await page.getByLabel("Scan size").selectOption("48");
  for (const name of ["Run", "Stop"]) await page.getByRole("button", { name }).click();
  await page.getByText("Stopped.").waitFor();
  await page.getByRole("button", { name: "Run" }).click();
  await page.locator("#run:enabled").waitFor();
  expect(await page.getByRole("status").textContent()).toBe("Done.");
  const rows = await page.locator("tbody tr").allInnerTexts();
  expect(rows).toHaveLength(5);
  for (const row of rows) expect(row).toMatch(/³\t[\d.]+ s\t[\d.]+ s\t[\d.]+ × \w+\t.*: within/);
  expect([...errors, ...strays]).toEqual([]);
});
