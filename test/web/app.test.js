// The app, as a user drives it.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { zlibSync } from "fflate";
import { afterAll, beforeAll, expect } from "vitest";
import { convertVolume } from "../../dist/host-node/index.js";
import { lazyBrowser } from "../support/browser.js";
import { scratchFolder, testWith, voxwarp } from "../support/harness.js";
import {
  button,
  CONFIGURATION,
  choose,
  downloaded,
  downloadedZip,
  drop,
  ended,
  filesIn,
  picker,
  SIZE,
  SPACING,
  STRAIN,
  scans,
  writeStudy,
} from "./support.js";

const test = testWith("chromium");
const browser = lazyBrowser();
afterAll(browser.close);
const scratch = scratchFolder();
const study = join(scratch, "study");
const configuration = join(study, "configuration.txt");
const image = (voi, role) => join(study, "Femur", voi, `${role}_Image.dcm`);

beforeAll(async () => {
  await writeStudy(study);
  writeFileSync(configuration, CONFIGURATION);
});

let fromCommandLine;
function commandLineResults() {
  fromCommandLine ??= voxwarp(["dvc", "--config", configuration, "-o", join(scratch, "results")]).then(({ status }) => {
    expect(status).toBe(0);
    return filesIn(join(scratch, "results"));
  });
  return fromCommandLine;
}

/** Logs differ, even in their names. */
function expectSameFiles(zip, expected) {
  const names = (files) =>
    Object.keys(files)
      .map((name) => name.replace(/cronLog.*/, "LOG"))
      .sort();
  expect(names(zip)).toEqual(names(expected));
  const differing = Object.keys(expected).filter((name) => !/cronLog/.test(name) && !expected[name].equals(zip[name]));
  expect(differing).toEqual([]);
}

async function commandLineMessage(args, cwd) {
  const { status, stderr } = await voxwarp(args, { cwd });
  expect(status).toBe(2);
  return stderr.trim().replace(/^voxwarp: /, "");
}

async function underCursor(page, title) {
  await page.getByLabel("Overlay").selectOption({ label: title });
  const text = await page.getByLabel("Under the cursor").getByText(`${title}:`).textContent();
  return Number.parseFloat(text.slice(title.length + 1));
}

function pixel(scope, x, y) {
  const canvas = scope.getByRole("img", { name: "Slice across z" });
  return canvas.evaluate((element, at) => [...element.getContext("2d").getImageData(...at, 1, 1).data], [x, y]);
}

/** Whether the page would have the browser ask before it is closed. */
function warnsOnClosing(page) {
  return page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));
}

test("BoneDVC's flow with DICOM files gives the command line's files, on threads", async () => {
  const { page, errors, strays } = await browser.open();
  await button(page, "New Job").click();
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
  await choose(page, "Load a configuration file…", configuration);
  for (const role of ["Fixed", "Moved", "Mask"]) {
    await choose(page, `Files for Femur Head ${role}`, image("Head", role));
    await drop(page, picker(page, `Femur Neck ${role}`), [image("Neck", role)]);
    await picker(page, `Femur Neck ${role}`).getByText("64 × 56 × 72, uint8, 39 µm").waitFor();
  }

  await page.getByText("Preview the mask threshold").first().click();
  await page.getByText("About 75 % of the volume is in").waitFor();
  const [outside, inside] = [await pixel(page, 15, 20), await pixel(page, 16, 20)];
  expect(outside[1]).toBe(outside[0]);
  expect(inside[1]).toBeGreaterThan(inside[0] + 50);
  await page.getByLabel("Mask threshold").fill("49");
  await page.getByText("About 100 % of the volume is in").waitFor();
  await page.getByLabel("Mask threshold").fill("100");

  expect(await warnsOnClosing(page)).toBe(false);
  await button(page, "Start").click();
  const { card, state } = await ended(page, 1);
  expect(state).toBe("Finished");
  expect(await warnsOnClosing(page)).toBe(true);
  const zip = await downloadedZip(page, card);
  expectSameFiles(zip, await commandLineResults());
  const log = Object.keys(zip).find((name) => name.startsWith("Étude 1/Femur/Neck/NS12/cronLog"));
  expect(Buffer.from(zip[log]).toString()).toContain(
    `${await page.evaluate(() => navigator.hardwareConcurrency)} thread`,
  );
  expect(await warnsOnClosing(page)).toBe(false);

  await card.getByRole("link", { name: "Femur / Neck / NS12" }).click();
  expect((await underCursor(page, "Strain zz")) / (2e6 * STRAIN[2])).toBeCloseTo(1, 1);
  const [red, , blue] = await pixel(page, 40, 28);
  expect(blue).toBeGreaterThan(red + 50);
  expect(await underCursor(page, "Error bar of strain")).toBeGreaterThan(0);
  // Slice 13 is in the element whose centre lies 18 voxels before the scan's.
  await page.getByLabel("z slice").fill("12");
  await page.keyboard.press("ArrowRight");
  expect((await underCursor(page, "Displacement z")) / 39).toBeCloseTo(1.2 - 18 * 2 * STRAIN[2], 1);
  await page.getByRole("img", { name: "Slice across z" }).hover({ position: { x: 1, y: 1 } });
  expect(await page.getByLabel("Under the cursor").textContent()).toMatch(/not measured.*Voxel 0, 0, 13/);
  const reach = async (title) => {
    await underCursor(page, title);
    return Number(await page.getByLabel("High end of the colour bar").inputValue());
  };
  expect(await reach("Residual after registration")).toBeLessThan((await reach("Residual before registration")) / 2);
  expect([errors, strays]).toEqual([[], []]);
});

test("without isolation, a dropped study folder gives the same files on one thread", async () => {
  const { page, errors, strays } = await browser.open("/#new", { isolated: false });
  await page.getByText("Using 1 thread, because").waitFor();
  await drop(page, picker(page, "Study folder"), [study]);
  await picker(page, "Femur Neck Mask").getByText("uint8").waitFor();
  await button(page, "Start").click();
  expect((await ended(page, 1)).state).toBe("Finished");
  expectSameFiles(await downloadedZip(page), await commandLineResults());
  expect([errors, strays]).toEqual([[], []]);
});

test("bad input gets the command line's message, beside its field", async () => {
  const { page, errors } = await browser.open("/#new");
  const fault = (scope) => scope.getByRole("alert").textContent();
  const beside = (label) => fault(page.getByLabel(label).locator(".."));
  const write = (name, content) => {
    writeFileSync(join(scratch, name), content);
    return join(scratch, name);
  };

  await choose(page, "Load a configuration file…", write("typo.txt", "Project = a\nNSs_Spek1 = 3\n"));
  expect(await fault(picker(page, "Configuration file"))).toBe(
    await commandLineMessage(["dvc", "--config", "typo.txt", "-o", "unused"], scratch),
  );
  const template = await downloaded(page, button(page, "Download a template"));
  await choose(page, "Load a configuration file…", write(template.name, template.bytes));
  await picker(page, "Femur1 VOI2 Mask").waitFor();
  await button(page, "Remove VOI Femur1 VOI2").click();

  await page.getByLabel("Nodal spacing").fill("2.5");
  expect(await beside("Nodal spacing")).toContain('"2.5" is not a nodal spacing');
  await page.getByLabel("Project name").fill("../<img src=x>");
  expect(await beside("Project name")).toContain(`"../<img src=x>" can't be the name of a folder`);
  await page.getByLabel("Nodal spacing").fill("20");
  await page.getByLabel("Project name").fill("Mended");

  const [fixed] = scans();
  await choose(page, "Files for Femur1 VOI1 Fixed", write("fixed.raw", fixed.data));
  expect(await fault(picker(page, "Femur1 VOI1 Fixed"))).toBe(await commandLineMessage(["info", "fixed.raw"], scratch));
  await page.getByLabel("File options").fill(`size=${SIZE.join("x")},type=uint8`);
  await page.keyboard.press("Tab");
  await picker(page, "Femur1 VOI1 Fixed").getByText("voxel size not stated").waitFor();

  await button(page, "Start").click();
  expect(await fault(picker(page, "Femur1 VOI1 Moved"))).toBe("Pick a file or a folder.");
  await page.waitForFunction(() => document.activeElement.ariaLabel === "Files for Femur1 VOI1 Moved");
  await choose(page, "Files for Femur1 VOI1 Moved", join(scratch, "fixed.raw"));
  await picker(page, "Femur1 VOI1 Moved")
    .getByLabel("File options")
    .fill(`fixed.raw@size=${SIZE.join("x")},type=uint8`);
  await page.getByLabel("Voxel size").fill("");
  expect(await beside("Voxel size")).toBe(
    "fixed.raw: it doesn't state its voxel size. Give it in micrometres with Vox_Dim.",
  );
  await page.getByLabel("Voxel size").fill("39,5");
  await convertVolume({ size: [20, 20, 20], data: new Uint8Array(8000) }, join(scratch, "small.nrrd"));
  await choose(page, "Files for Femur1 VOI1 Mask", join(scratch, "small.nrrd"));
  await picker(page, "Femur1 VOI1 Mask").getByText("small.nrrd: the mask is 20 x 20 x 20 voxels").waitFor();
  const saved = await downloaded(page, button(page, "Save as a configuration file"));
  expect(saved.bytes.toString()).toMatch(/^Project = Mended\nVox_Dim = 39.5\n.*NSs_Spec1 = 20\n/s);
  expect(errors).toEqual([]);
});

test("a cancelled or failed job leaves the app and earlier results usable", async () => {
  const [, moved] = scans();
  const slices = join(scratch, "slices");
  mkdirSync(slices);
  const area = SIZE[0] * SIZE[1];
  for (let z = 0; z < SIZE[2]; z++) {
    const slice = { size: [SIZE[0], SIZE[1], 1], data: moved.data.subarray(z * area, (z + 1) * area) };
    await convertVolume(slice, join(slices, `slice${z}.tif`));
  }
  // Its header is sound, so it fails only in the job.
  const [header, data] = [join(scratch, "cut.mhd"), join(scratch, "cut.zraw")];
  const keys = `NDims = 3\nDimSize = ${SIZE.join(" ")}\nElementSpacing = ${SPACING.join(" ")}\nElementType = MET_UCHAR\n`;
  writeFileSync(header, `${keys}CompressedData = True\nElementDataFile = ${basename(data)}\n`);
  writeFileSync(data, zlibSync(moved.data).subarray(0, 50_000));

  const { page, errors } = await browser.open("/#new");
  await button(page, "Add a volume of interest (VOI)").click();
  for (const voi of ["VOI1", "VOI2"]) await choose(page, `Files for Specimen1 ${voi} Fixed`, image("Head", "Fixed"));
  await choose(page, "Files for Specimen1 VOI1 Moved", [header, data]);
  await choose(page, "Folder for Specimen1 VOI2 Moved", slices);
  await picker(page, "Specimen1 VOI2 Moved").getByText("64 × 56 × 72").waitFor();
  await button(page, "Start").click();
  const first = await ended(page, 1);
  expect(first.state).toBe("Partly failed");

  for (let i = 0; i < 2; i++) await button(page, "Try the demo").click();
  const card = (id) => page.getByRole("article", { name: `Job ${id}` });
  await button(card(3), "Cancel").click();
  await card(2)
    .getByText(/making the/)
    .waitFor();
  await button(card(2), "Cancel").click();
  expect([(await ended(page, 2)).state, (await ended(page, 3)).state]).toEqual(["Cancelled", "Cancelled"]);

  const folders = Object.keys(await downloadedZip(page, first.card)).filter((name) => name.endsWith("/output_map.txt"));
  expect(folders).toEqual(["Project1/Specimen1/VOI2/NS25/output_map.txt"]);
  await button(first.card, "Edit and run again").click();
  expect(await picker(page, "Specimen1 VOI1 Moved").getByRole("alert").textContent()).toBe(
    await commandLineMessage(["info", "cut.mhd"], scratch),
  );
  await choose(page, "Files for Specimen1 VOI1 Moved", image("Head", "Moved"));
  await page.getByLabel("Project name").press("Enter");
  expect((await ended(page, 4)).state).toBe("Finished");
  expect(errors).toEqual([]);
});

test("the registration and warping pages give the command line's files", async () => {
  const [fixed, moved] = scans().map(({ data }, index) => ({ name: join(scratch, `pair${index}.nii`), data }));
  for (const { name, data } of [fixed, moved])
    await convertVolume(
      { size: [SIZE[0], SIZE[1], 12], spacing: SPACING, data: data.subarray(0, 12 * SIZE[0] * SIZE[1]) },
      name,
    );
  const [field, warped] = [join(scratch, "field.nrrd"), join(scratch, "half.nrrd")];
  await voxwarp(["register", fixed.name, moved.name, "-o", field]);
  await voxwarp(["warp", moved.name, field, "--weight", 0.5, "--interpolator", "Linear", "-o", warped]);

  const { page, errors, strays } = await browser.open("/#register");
  await choose(page, "Files for Fixed", fixed.name);
  await choose(page, "Files for Moving", moved.name);
  await button(page, "Start").click();
  expect(await underCursor(page, "Jacobian determinant")).toBeCloseTo(1, 0);
  expect(readFileSync(field).equals((await downloadedZip(page))["field.nrrd"])).toBe(true);

  await page.getByRole("link", { name: "Warp" }).click();
  await choose(page, "Files for Image", moved.name);
  await page.getByLabel("field of a finished job").selectOption({ index: 1 });
  await page.getByLabel("Weight").fill("0.5");
  await page.getByLabel("Interpolator").selectOption("Linear");
  await button(page, "Start").click();
  expect(readFileSync(warped).equals((await downloaded(page, button(page, "warped.nrrd"))).bytes)).toBe(true);
  expect([errors, strays]).toEqual([[], []]);
});
