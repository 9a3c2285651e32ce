import { afterAll, expect } from "vitest";
import * as node from "../../dist/host-node/index.js";
import { lazyBrowser } from "../support/browser.js";
import { testWith } from "../support/harness.js";

const browser = lazyBrowser();
afterAll(browser.close);

testWith("chromium")("a connection has the library's calls, and throws its errors", async () => {
  const { page } = await browser.library();
  expect(await page.evaluate(() => Object.keys(voxwarp))).toEqual(expect.arrayContaining(["dvc", "warp", "register"]));
  const caught = await page.evaluate(() =>
    voxwarp.readVolume("absent.nrrd").catch((error) => [error instanceof web.VoxwarpError, error.message]),
  );
  expect(caught).toEqual([true, await node.readVolume("absent.nrrd").catch((error) => error.message)]);
});
