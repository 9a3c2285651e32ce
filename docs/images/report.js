// Remakes report.png from the demo's report: node docs/images/report.js
// It needs a build, Chromium, and Debian's python3-pil.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { demo } from "../../dist/host-node/index.js";
import { chromiumPath } from "../../test/support/browser.js";

const KEPT = /^(Minimum principal|Residual|uz|Error bar of displacement)/;
const REDUCE_COLOURS = `import sys; from PIL import Image
Image.open(sys.argv[1]).convert("RGB").quantize(256, Image.MAXCOVERAGE, kmeans=3, dither=0).save(sys.argv[2], optimize=True)`;

/** Runs in the page. Leaves the headline, and the figures whose titles match, in one grid. */
function excerpt(titles) {
  const figures = [...document.querySelectorAll(".maps figure")].filter((one) => titles.test(one.textContent));
  const grid = Object.assign(document.createElement("div"), { className: "maps", style: "margin-top:12px" });
  grid.append(...figures);
  for (const section of document.querySelectorAll("section")) section.remove();
  Object.assign(document.querySelector("main"), { style: "padding:20px" }).append(grid);
}

const folder = mkdtempSync(join(tmpdir(), "voxwarp-picture-"));
const browser = await chromium.launch({ executablePath: chromiumPath(), args: ["--disable-lcd-text"] });
try {
  const result = await demo(folder);
  const page = await browser.newPage({ viewport: { width: 1100, height: 600 } });
  await page.goto(pathToFileURL(join(result.folder, "report.html")).href);
  await page.evaluate(excerpt, KEPT);
  const shot = join(folder, "shot.png");
  await page.screenshot({ path: shot, fullPage: true });
  execFileSync("/usr/bin/python3", ["-c", REDUCE_COLOURS, shot, fileURLToPath(new URL("report.png", import.meta.url))]);
} finally {
  await browser.close();
  rmSync(folder, { recursive: true });
}
