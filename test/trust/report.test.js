import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { DIVERGING, palette, SEQUENTIAL } from "../../dist/host-common/colours.js";
import { figure } from "../../dist/host-common/jobs/dvc/report/markup.js";
import { dvc, uncertainty } from "../../dist/host-node/index.js";
import { getFile, lazyBrowser, putFiles } from "../support/browser.js";
import { execute, scratchFolder, testWith } from "../support/harness.js";
import { shared } from "../support/paths.js";
import { pair, saveScan, texture } from "../support/specimen.js";
import { python, readCsv, text } from "./support.js";

const scratch = scratchFolder();
const browser = lazyBrowser();
afterAll(browser.close);

const SIZE = [48, 36, 96];
const NAMES = [`<img src=x onerror=alert(1)>&amp;'"$(echo) µ.nrrd`, "-<style>\0\u202e.nrrd"];
/** Compressed along z by 2 % between z = 60 and z = 84, and not elsewhere. */
const band = (_x, _y, z) => [0, 0, -0.02 * Math.min(Math.max(z - 59.5, 0), 24)];
const [fixed, moved] = pair(SIZE, band).map((scan, i) => ({ ...scan, name: NAMES[i], spacing: [1, 1, 1] }));
const folder = join(scratch, "NS12");
const OPTIONS = { nodalSpacing: 12, voxelSizeMicrons: [30, 30, 15], threads: 1, output: scratch };

beforeAll(() => dvc(fixed, moved, OPTIONS), 120_000);

async function open(path) {
  return browser.open(path, { origin: await browser.serve(scratch, false) });
}

/** The colours that the browser draws in a slice, at shares of its width and height. */
async function coloursOf(page, title, slice, places) {
  const path = join(scratch, "shot.png");
  await page.locator("figure", { hasText: title }).first().locator("svg").nth(slice).screenshot({ path });
  return python(
    `import json, sys; from PIL import Image
image = Image.open(sys.argv[1]).convert("RGB")
print(json.dumps([image.getpixel((int(x * image.width), int(y * image.height))) for x, y in json.loads(sys.argv[2])]))`,
    path,
    JSON.stringify(places),
  );
}

test("the report holds no script, and refers to nothing outside itself", () => {
  const page = text(folder, "report.html");
  const references = [...page.matchAll(/(?:href|src)="(.{0,6})|url\((.)/g)].map(([, link, url]) => link ?? url);
  expect(references.length).toBeGreaterThan(100);
  expect(references.filter((reference) => !/^(#|data:)/.test(reference))).toEqual([]);
  expect(page).not.toMatch(/<script|<img|NaN[ ,"<]|undefined|Infinity/);
  for (const { sha256 } of Object.values(JSON.parse(text(folder, "summary.json")).inputs).filter(Boolean))
    expect(page).toContain(sha256);
  expect(page).toContain("--voxel-size overrides that");
});

testWith("chromium")("names stay text, in the page and in its command", async () => {
  await uncertainty(fixed, { ...OPTIONS, repeat: moved });
  for (const path of ["/NS12/report.html", "/uncertainty.html"]) {
    const { page, errors, strays } = await open(path);
    const shown = [NAMES[0], "-<style>\ufffd\ufffd.nrrd"];
    expect(await page.locator("h1 bdi").allTextContents()).toEqual(shown);
    expect(await page.locator("img, script, body style").count()).toBe(0);
    const { stdout } = await execute("sh", ["-c", `printf '%s\\n' ${await page.locator("pre").textContent()}`]);
    expect(stdout.split("\n").slice(2, 4)).toEqual([shown[0], `./${shown[1]}`]);
    expect([...errors, ...strays]).toEqual([]);
  }
});

testWith("chromium", "python:PIL")("a band is drawn where it is, in the colour that its bar gives", async () => {
  const { page } = await open("/NS12/report.html");
  const strain = page.locator("figure", { hasText: "Normal strain εzz" });
  const [, across] = await strain.locator("svg").all();
  const [box, ruler] = [await across.boundingBox(), await strain.locator(".ruler i").boundingBox()];
  expect(box.width / box.height).toBeCloseTo((48 * 30) / (96 * 15), 1);
  expect(await strain.locator(".ruler").textContent()).toBe("200 µm");
  expect((ruler.width / box.width) * 48 * 30).toBeCloseTo(200, -1);

  const reach = Number((await strain.locator(".bar span").last().textContent()).replace(/\s/g, "")) * 1e-6;
  const inBand = readCsv(folder, "elements.csv").filter(({ z_mm }) => Math.abs(z_mm - 66.5 * 0.015) < 0.01);
  const value = inBand.reduce((sum, row) => sum + row.strain_zz, 0) / inBand.length;
  expect(value).toBeLessThan(-0.015);
  const row = (z) => Array.from({ length: 40 }, (_, i) => [0.2 + 0.015 * i, z / 96]);
  // Bone has the colour itself, and the rest is darker.
  const onBone = async (z) => (await coloursOf(page, "Normal strain εzz", 1, row(z))).sort((a, b) => b[2] - a[2])[0];
  const shade = Math.round(50 + (50 * Math.max(value, -reach)) / reach);
  const wanted = palette(DIVERGING, 101).subarray(3 * shade);
  for (const [channel, found] of (await onBone(66)).entries())
    expect(Math.abs(found - wanted[channel])).toBeLessThan(16);
  expect(Math.min(...(await onBone(18)))).toBeGreaterThan(220);

  await page.setViewportSize({ width: 360, height: 700 });
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
});

testWith("python:PIL")("every picture is a valid PNG, also one of several stored blocks", async () => {
  const size = [300, 260, 8];
  await dvc(...pair(size, () => [0.3, 0.2, 0]), { nodalSpacing: 50, voxelSizeMicrons: 9, threads: 1, output: scratch });
  const sizes = await python(
    `import base64, io, json, re, sys; from PIL import Image
sizes = []
for text in re.findall('base64,([^"]*)', open(sys.argv[1], encoding="utf8").read()):
    data = base64.b64decode(text, validate=True)
    Image.open(io.BytesIO(data)).verify()
    image = Image.open(io.BytesIO(data))
    image.load()
    sizes.append(image.size)
print(json.dumps(sizes))`,
    join(scratch, "NS50", "report.html"),
  );
  expect(sizes.filter(([width, height]) => width === 300 && height === 260)).toHaveLength(4);
});

test("an unreliable result says so first, and has no headline strain", async () => {
  const [, other] = pair(SIZE, band, texture(2));
  const [result] = await dvc(fixed, other, { ...OPTIONS, iterations: 3, output: join(scratch, "unrelated") });
  const page = text(result.folder, "report.html");
  expect(page).toMatch(/not reliable.*UNRELATED/s);
  expect(page).not.toMatch(/Median strain|NaN[ ,"<]|undefined|Infinity/);
});

testWith(
  "../shared",
  "chromium",
  "python:PIL",
)("the rock's report shows the crack that runs from the notch", async () => {
  const scans = ["intact", "cracked"].map((name) => shared("data", "rock", `${name}.nrrd`));
  await dvc(...scans, { nodalSpacing: 16, voxelSizeMicrons: 117.92, output: join(scratch, "rock") });
  const { page } = await open("/rock/NS16/report.html");
  // In the slice across y, the crack leaves the notch at (35, 68) and reaches the bottom at (160, 258).
  const along = [0.1, 0.3, 0.5, 0.7, 0.9].map((share) => [35 + 125 * share, 68 + 190 * share]);
  const reddest = async ([x, z]) => {
    const places = [-12, -6, 0, 6, 12].map((offset) => [(x + offset) / 300, z / 260]);
    return Math.max(...(await coloursOf(page, "Maximum principal", 1, places)).map(([red, , blue]) => red - blue));
  };
  for (const [x, z] of along) {
    expect(await reddest([x, z])).toBeGreaterThan(80);
    expect(await reddest([x + 90, z])).toBeLessThan(20);
  }
});

test("colour maps change evenly in lightness", () => {
  function steps(map) {
    const bytes = palette(map, 9);
    const linear = (byte) => ((byte / 255 + 0.055) / 1.055) ** 2.4;
    const lightness = Array.from(
      { length: 9 },
      (_, i) =>
        116 *
        Math.cbrt([0.2126, 0.7152, 0.0722].reduce((sum, weight, c) => sum + weight * linear(bytes[3 * i + c]), 0)),
    );
    return lightness.slice(1).map((value, i) => value - lightness[i]);
  }
  for (const step of steps(SEQUENTIAL)) expect(Math.abs(step - 9.5)).toBeLessThan(1.5);
  for (const [i, step] of steps(DIVERGING).entries()) expect(Math.abs(step - (i < 4 ? 14.3 : -14.3))).toBeLessThan(1.5);
});

test("figures keep their decimals when thousands are set apart", () => {
  expect([figure(-10000.5, 6), figure(1234567, 9), figure(12345.6789, 9), figure(0.012345)]).toEqual([
    "−10\u202f000.5",
    "1\u202f234\u202f567",
    "12\u202f345.6789",
    "0.0123",
  ]);
});

testWith("chromium")("the browser writes the same report, exports and study as Node", async () => {
  const scan = saveScan(join(scratch, "a.nrrd"), fixed, 30);
  const other = saveScan(join(scratch, "b.nrrd"), moved, 30);
  const options = { nodalSpacing: 12, threads: 1, exports: ["residual", "abaqus"], removeRigid: true };
  await dvc(scan, other, { ...options, output: join(scratch, "node") });
  await uncertainty(scan, { nodalSpacing: [12, 18], threads: 1, output: join(scratch, "node") });
  const { page } = await browser.library();
  await putFiles(page, [scan, other]);
  await page.evaluate(`(async () => {
    await voxwarp.dvc("a.nrrd", "b.nrrd", ${JSON.stringify({ ...options, output: "out" })});
    await voxwarp.uncertainty("a.nrrd", { nodalSpacing: [12, 18], output: "out" });
  })()`);
  const files = ["report.html", "result.vtu", "elements.csv", "residual.nrrd", "abaqus.inp"].map(
    (name) => `NS12/${name}`,
  );
  for (const path of [...files, "uncertainty.html", "uncertainty.json"])
    expect((await getFile(page, `out/${path}`)).equals(readFileSync(join(scratch, "node", path))), path).toBe(true);
});
