// "voxwarp/web" from a plain module script, against the same calls in Node.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect } from "vitest";
import { DEMO_PHANTOM } from "../../dist/host-common/jobs/dvc/phantom.js";
import { savePhantom } from "../../dist/host-common/library/dvc/demo.js";
import { withEngine } from "../../dist/host-common/library/engine.js";
import * as common from "../../dist/host-common/library/index.js";
import * as node from "../../dist/host-node/index.js";
import { getFile, lazyBrowser, putFiles } from "../support/browser.js";
import { scratchFolder, testWith } from "../support/harness.js";
import { shared } from "../support/paths.js";
import { SIZE, SPACING, scans } from "./support.js";

const test = testWith("chromium");
const browser = lazyBrowser();
afterAll(browser.close);
const scratch = scratchFolder();
const pair = [join(scratch, "fixed.nii.gz"), join(scratch, "moved.vap")];
const [fixed, moved] = scans();

beforeAll(async () => {
  await node.convertVolume(fixed, pair[0]);
  await node.convertVolume(moved, pair[1]);
});

let opened;
async function sharedPage() {
  opened ??= browser.library().then(async ({ page }) => {
    await putFiles(page, pair);
    return page;
  });
  return opened;
}

test("a connection has every call of the library, and throws its errors", async () => {
  const page = await sharedPage();
  const calls = Object.keys(common).filter((name) => /^[a-z]/.test(name));
  expect(await page.evaluate(() => Object.keys(voxwarp))).toEqual(expect.arrayContaining(calls));
  const caught = await page.evaluate(() =>
    voxwarp.readVolume("absent.nrrd").catch((error) => [error instanceof web.VoxwarpError, error.code, error.message]),
  );
  expect(caught).toEqual([true, "input", await node.readVolume("absent.nrrd").catch((error) => error.message)]);
});

test("Files of one name, Blobs and typed arrays give Node's result, and leave nothing behind", async () => {
  const page = await sharedPage();
  const [{ map }] = await node.dvc(fixed, moved, { nodalSpacing: 16 });
  const found = await page.evaluate(async () => {
    const paths = ["fixed.nii.gz", "moved.vap"];
    const before = voxwarp.files.list().join();
    const pairs = [
      paths.map((path) => new File([voxwarp.files.get(path)], "scan")),
      [new Blob([voxwarp.files.get(paths[0])]), await voxwarp.readVolume(paths[1])],
    ];
    const events = [];
    const options = {
      nodalSpacing: 16,
      voxelSizeMicrons: 39,
      onProgress: () => events.push("progress"),
      onResult: () => events.push("result"),
    };
    const results = await Promise.all(pairs.map((scans) => voxwarp.dvc(...scans, options)));
    const maps = results.map(([result]) => [...result.map.displacementsMicrons]);
    return { maps, events, unchanged: voxwarp.files.list().join() === before };
  });
  expect(found.maps).toEqual([[...map.displacementsMicrons], [...map.displacementsMicrons]]);
  expect([found.events[0], found.events.at(-1), found.unchanged]).toEqual(["progress", "result", true]);
});

test("every format is written with Node's bytes, and read back", async () => {
  const page = await sharedPage();
  for (const ending of ["nrrd", "nhdr", "nii.gz", "hdr", "vtk", "vap", "tif", "mha"]) {
    const name = `copy.${ending}`;
    await node.convertVolume(pair[0], join(scratch, name));
    const { stored } = await page.evaluate(async (path) => {
      await voxwarp.convertVolume("fixed.nii.gz", path);
      return voxwarp.describeVolume(path);
    }, name);
    expect(stored.sum, name).toBe(fixed.data.reduce((sum, value) => sum + value, 0));
    expect((await getFile(page, name)).equals(readFileSync(join(scratch, name))), name).toBe(true);
  }
});

test("a volume of many cache blocks and Blob parts is copied and previewed without a wrong voxel", async () => {
  const page = await sharedPage();
  const size = [331, 257, 110];
  const path = join(scratch, "large.nrrd");
  const data = new Uint16Array(size[0] * size[1] * size[2]).map((_, i) => (i % 65521) ^ (i >> 12));
  await node.convertVolume({ size, data }, path);
  await putFiles(page, [path]);
  const preview = await page.evaluate(async () => {
    await voxwarp.convertVolume("large.nrrd", "large.mha");
    const { data, size, step } = await voxwarp.previewVolume("large.mha", { maxBytes: 60_000 });
    return { data: [...data], size, step };
  });
  expect([preview.step, preview.size]).toEqual([7, [48, 37, 16]]);
  const source = (i) => 7 * ((i % 48) + size[0] * ((Math.floor(i / 48) % 37) + size[1] * Math.floor(i / (48 * 37))));
  expect(preview.data).toEqual(preview.data.map((_, i) => data[source(i)]));
});

test("a field goes through DICOM REG, and a residual's preview is part of the whole residual", async () => {
  const page = await sharedPage();
  const point = SIZE.map((length, axis) => (length / 2) * SPACING[axis]);
  const found = await page.evaluate(async (start) => {
    const images = { fixed: "fixed.nii.gz", moved: "moved.vap" };
    const options = { nodalSpacing: 16, output: "out", exports: ["residual"] };
    const [result] = await voxwarp.dvc(images.fixed, images.moved, options);
    await voxwarp.writeDicomReg(result.folder, "reg.dcm", {
      frameOfReferenceUid: "1.2.3",
      sourceFrameOfReferenceUid: "1.2.4",
    });
    const carried = await Promise.all([result.folder, "reg.dcm"].map((field) => voxwarp.carryPoints(field, [start])));
    const part = await voxwarp.previewResidual(images, result, { maxBytes: 100_000 });
    const whole = await voxwarp.previewVolume(`${result.folder}/residual.nrrd`, { maxBytes: 100_000 });
    const differences = [...part.data].map((value, i) => Math.abs(value - whole.data[i])).filter(Number.isFinite);
    return { carried: carried.flat(), step: part.step, compared: differences.length, worst: Math.max(...differences) };
  }, point);
  expect(found.carried[0][2] - point[2]).toBeCloseTo(1.2 * SPACING[2], 2);
  expect(found.carried[1]).toEqual(found.carried[0].map((value) => expect.closeTo(value, 5)));
  expect(found.step).toBe(3);
  expect(found.compared).toBeGreaterThan(8000);
  expect(found.worst).toBeLessThan(0.05);
});

test("a file that has changed since it was picked is refused by name", async () => {
  const page = await sharedPage();
  const path = join(scratch, "changing.nrrd");
  await node.convertVolume(fixed, path);
  await putFiles(page, [path]);
  await page.evaluate(() => voxwarp.readHeader("changing.nrrd"));
  writeFileSync(path, "shorter");
  expect(await page.evaluate(() => voxwarp.readVolume("changing.nrrd").catch((error) => error.message))).toMatch(
    /^changing.nrrd: the browser can't read it.*Pick it again/,
  );
});

testWith("chromium", "../shared")("compressed DICOM is decoded as it is in Node", async () => {
  const page = await sharedPage();
  for (const name of ["emri_small_jpeg_ls_lossless.dcm", "emri_small_jpeg_2k_lossless.dcm", "JPEG-LL.dcm"]) {
    const path = shared("data", "formats", "dicom", name);
    await putFiles(page, [path]);
    const { stored } = await page.evaluate((file) => voxwarp.describeVolume(file), name);
    expect(stored).toEqual((await node.describeVolume(path)).stored);
  }
});

test("cancelling writes nothing, and dispose ends every worker", async () => {
  const { page, errors, strays } = await browser.library();
  const outcome = await page.evaluate(async () => {
    const code = (call) => call.catch((error) => error.code ?? error.message);
    const stop = new AbortController();
    const cancelled = await code(voxwarp.demo("a", { signal: stop.signal, onProgress: () => stop.abort() }));
    const early = await code(voxwarp.demo("a", { signal: stop.signal }));
    const thrown = await code(voxwarp.demo("a", { onProgress: () => JSON.parse("").x }));
    const left = voxwarp.files.list();
    const disposed = await code(
      voxwarp.demo("a", { threads: 3, onProgress: ({ fraction }) => fraction > 0.3 && voxwarp.dispose() }),
    );
    return { cancelled, early, thrown, left, disposed, after: await code(voxwarp.demo("a")) };
  });
  const thrown = expect.stringContaining("JSON");
  expect(outcome).toEqual({
    cancelled: "cancelled",
    early: "cancelled",
    thrown,
    left: [],
    disposed: "cancelled",
    after: "settings",
  });
  await expect.poll(() => page.workers().length, { timeout: 60_000 }).toBe(0);
  expect([errors, strays]).toEqual([[], []]);
});

test("scans that are read in many pieces get their SHA-256", async () => {
  const page = await sharedPage();
  const phantom = { ...DEMO_PHANTOM, size: [256, 256, 130] };
  const paths = ["before.nrrd", "after.nrrd"].map((name) => join(scratch, name));
  await withEngine({}, (engine) => savePhantom(engine, phantom, paths));
  await putFiles(page, paths);
  const [{ inputs }] = await page.evaluate(async () =>
    (await voxwarp.dvc("before.nrrd", "after.nrrd", { nodalSpacing: 60 })).map(({ summary }) => summary),
  );
  const digest = (path) =>
    createHash("sha256")
      .update(readFileSync(path).subarray(-256 * 256 * 130))
      .digest("hex");
  expect([inputs.fixed.sha256, inputs.moved.sha256]).toEqual(paths.map(digest));
});
