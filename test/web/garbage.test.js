// Workers that collect garbage all the time, which drops any stream that nothing but a waiting promise refers to.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { unzipSync } from "fflate";
import { afterAll, expect } from "vitest";
import { lazyBrowser, putFiles } from "../support/browser.js";
import { scratchFolder, testWith } from "../support/harness.js";

const browser = lazyBrowser(["--js-flags=--expose-gc"]);
afterAll(browser.close);
const path = join(scratchFolder(), "scan.raw");
const BYTES = 400 ** 3;

testWith("chromium")("reading and zipping a large file come to an end", async () => {
  writeFileSync(path, new Uint8Array(BYTES).fill(7, -1));
  const { page } = await browser.library();
  await putFiles(page, [path], "in");
  const collect = (worker) => worker.evaluate("setInterval(gc, 5)").catch(() => {});
  page.on("worker", collect).workers().forEach(collect);
  for (let round = 0; round < 2; round++) {
    const described = await page.evaluate(() => voxwarp.describeVolume("in/scan.raw@size=400x400x400,type=uint8"));
    expect(described.stored.max).toBe(7);
    const zip = await page.evaluate(async () => [...(await (await voxwarp.zipFolder("in")).bytes())]);
    expect(unzipSync(Uint8Array.from(zip))["scan.raw"].indexOf(7)).toBe(BYTES - 1);
  }
});
