import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { DEMO_PHANTOM } from "../../dist/host-common/jobs/dvc/phantom.js";
import { savePhantom } from "../../dist/host-common/library/dvc/demo.js";
import { withEngine } from "../../dist/host-common/library/engine.js";
import { getFile, lazyBrowser, putFiles } from "../../test/support/browser.js";
import { inScratch, measureVoxwarp } from "../measure.js";

export const about =
  "DVC in a Chromium tab, against the command line [--size 400] [--runs 3] [--scans FIXED,MOVED]; --size 1000 is 1 GB a scan";

const NODAL_SPACING = 25;
/** A browser is busy with itself for a while after it starts. */
const SETTLING_MS = 2000;
const MAP = `NS${NODAL_SPACING}/output_map.txt`;

/** The peak resident memory of the tab's process, which holds its workers too. */
async function peakMegabytes(page) {
  const session = await page.context().browser().newBrowserCDPSession();
  const { processInfo } = await session.send("SystemInfo.getProcessInfo");
  const peak = ({ id }) => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))[1]);
  return (Math.max(...processInfo.filter(({ type }) => type === "renderer").map(peak)) * 1024) / 1e6;
}

/** In a new browser, so that nothing is compiled or cached from the run before. */
async function inTab(scans) {
  const browser = lazyBrowser();
  try {
    const { page } = await browser.library();
    for (const [index, scan] of scans.entries()) await putFiles(page, [scan], `scan${index}`);
    await page.waitForTimeout(SETTLING_MS);
    const seconds = await page.evaluate(async (nodalSpacing) => {
      const [fixed, moved] = ["scan0", "scan1"].map((folder) => `${folder}/${voxwarp.files.list(folder)[0]}`);
      const started = performance.now();
      await voxwarp.dvc(fixed, moved, { nodalSpacing, output: "results", onProgress() {} });
      return (performance.now() - started) / 1000;
    }, NODAL_SPACING);
    return { seconds, megabytes: await peakMegabytes(page), map: await getFile(page, `results/${MAP}`) };
  } finally {
    await browser.close();
  }
}

function inNode(scans, output) {
  rmSync(output, { recursive: true, force: true });
  const measured = measureVoxwarp(["dvc", ...scans, "--nodal-spacing", NODAL_SPACING, "-o", output]);
  return { ...measured, map: readFileSync(join(output, MAP)) };
}

export async function run(args) {
  const text = (initial) => ({ type: "string", default: initial });
  const { values } = parseArgs({ args, options: { size: text("400"), runs: text("3"), scans: text(undefined) } });
  await inScratch(async (folder) => {
    const scans = values.scans?.split(",") ?? [join(folder, "fixed.nrrd"), join(folder, "moved.nrrd")];
    const phantom = { ...DEMO_PHANTOM, size: Array(3).fill(Number(values.size)) };
    if (!values.scans) await withEngine({}, (engine) => savePhantom(engine, phantom, scans));
    const runs = { node: [], tab: [] };
    for (let i = 0; i < Number(values.runs); i++) {
      runs.node.push(inNode(scans, join(folder, "results")));
      runs.tab.push(await inTab(scans));
    }
    const median = (list) => list.toSorted((a, b) => a.seconds - b.seconds)[list.length >> 1];
    const [node, tab] = [median(runs.node), median(runs.tab)];
    console.log(
      `${values.scans ?? `The phantom at ${values.size}^3`}, nodal spacing ${NODAL_SPACING}; median of ${values.runs}`,
    );
    for (const [name, { seconds, megabytes }] of Object.entries({ node, tab })) {
      const all = runs[name].map((one) => one.seconds.toFixed(2)).join(", ");
      console.log(`${name.padEnd(6)}${seconds.toFixed(2)} s  ${megabytes.toFixed(0)} MB  (${all})`);
    }
    if (!tab.map.equals(node.map)) throw new Error("The tab's output map differs from the command line's.");
    console.log(`tab / node: time ${(tab.seconds / node.seconds).toFixed(2)}; the output maps are identical`);
  });
}
