import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/harness.js";
import { bmp, dicom, png, tiff } from "./fixtures.js";
import { expectClose, read, realValues, refusal } from "./support.js";

const scratch = scratchFolder();
let count = 0;

/** A new folder of [name, content] pairs. */
function folderOf(files) {
  const folder = join(scratch, `scan é ${count++}`);
  mkdirSync(folder);
  for (const [name, content] of files) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Its six pixels all hold `value`. */
function slice(value, attributes, syntax) {
  const defaults = { rows: 2, columns: 3, pixelSpacing: [0.5, 0.25], orientation: [1, 0, 0, 0, 1, 0] };
  return dicom({ ...defaults, ...attributes }, new Uint16Array(6).fill(value), syntax);
}

const series = (heights, extra = () => ({})) =>
  heights.map((z, k) => [`${k}.dcm`, slice(k, { position: [1, 2, z], ...extra(k) })]);
const slices = (volume) => realValues(volume).filter((_, at) => at % 6 === 0);

test("a series goes by position, not by name or number, and other files are ignored", async () => {
  const files = series([4, 0, 6, 2], (k) => ({ instance: k, thickness: 5 }));
  const volume = await read(
    folderOf([...files, ["notes.txt", "hello"], ["._0.dcm", "x"], ["preview.png", png(1, 1, Uint8Array.of(0))]]),
  );
  expect(volume).toMatchObject({ size: [3, 2, 4], spacing: [0.25, 0.5, 2], origin: [1, 2, 0], messages: "" });
  expect(slices(volume)).toEqual([1, 3, 0, 2]);
});

test("a missing, duplicated, displaced, short or empty slice is named", async () => {
  const refused = (files) => refusal(read(folderOf(files)));
  expect(await refused(series([0, 2, 6, 8]))).toMatch(/a slice is missing: 1.dcm and 2.dcm are 4 mm apart/);
  expect(await refused(series([0, 2, 6]))).toMatch(/a slice is missing/);
  expect(await refused(series([0, 2, 2, 4]))).toMatch(/duplicated: 1.dcm and 2.dcm/);
  expect(await refused(series([0, 2, 4, 6.5, 8.5]))).toMatch(/gaps are uneven: 2.dcm and 3.dcm/);
  const [first, second, [name, bytes]] = series([0, 2, 4]);
  expect(await refused([first, second, [name, bytes.subarray(0, -2)]])).toMatch(/2.dcm: the file is too short/);
  expect(await refused([first, second, [name, ""]])).toMatch(/2.dcm: this slice is empty/);
});

test("a stated spacing stacks uneven slices, and says what it overrides", async () => {
  const volume = await read(`${folderOf(series([0, 2, 6, 8]))}@spacing=0.25x0.5x2`);
  expect(volume.spacing).toEqual([0.25, 0.5, 2]);
  expect(volume.messages).toMatch(/a slice is missing.*overrides its header's/s);
});

test("positions that were rounded are not uneven, and a tilted gantry is kept as shear", async () => {
  const rounded = await read(folderOf(series(Array.from({ length: 21 }, (_, k) => (k * 0.0195).toFixed(3)))));
  expect(rounded.spacing[2]).toBeCloseTo(0.0195, 8);
  const tilted = await read(folderOf(series([0, 4, 8], (k) => ({ position: [0, 3 * k, 4 * k] }))));
  expectClose([tilted.spacing[2], ...tilted.direction], [5, 1, 0, 0, 0, 1, 0.6, 0, 0, 0.8], 1e-12);
  expect(tilted.messages).toContain("sheared");
});

test("several series give a list, and any can be chosen", async () => {
  const bone = series([0, 1], () => ({ series: "1.2.5", description: "Bone, thin" })).map(([name, bytes]) => [
    `b/${name}`,
    bytes,
  ]);
  const folder = folderOf([...series([0, 3, 6]).map(([name, bytes]) => [`a/1/${name}`, bytes]), ...bone]);
  expect(await refusal(read(folder))).toMatch(
    /2 DICOM series.*series=1 .*3 x 2 x 3.*series=2 {2}"Bone, thin", 3 x 2 x 2/s,
  );
  for (const input of [`${folder}@series=2`, `${folder}@series=bone, thin`, { path: folder, series: "1.2.5" }]) {
    expect((await read(input)).size).toEqual([3, 2, 2]);
  }
  expect(await refusal(read(`${folder}@series=3`))).toContain('0 of its series match "3"');
});

test("repeated positions with their own times are a time series", async () => {
  const volume = await read(folderOf(series([1, 0, 0, 1], (k) => ({ time: k < 2 ? 2 : 1 }))));
  expect([volume.size[2], volume.frames, slices(volume)]).toEqual([2, 2, [2, 3, 1, 0]]);
});

test("slices may differ in rescale and in compression", async () => {
  const files = ["plain", "rle", "deflate"].map((syntax, k) => [
    `${k}`,
    slice(10, { position: [0, 0, k], slope: k + 0.5, intercept: -k }, syntax),
  ]);
  expect(slices(await read(folderOf(files)))).toEqual([5, 14, 23]);
});

test("slices without positions go by number, with unknown spacing, even if each has a series of its own", async () => {
  const files = (numbers) =>
    numbers.map((instance, k) => [`${"cab"[k]}.dcm`, slice(k, { instance, series: `1.${k}` })]);
  const volume = await read(folderOf(files([3, 1, 2])));
  expect([volume.spacing[2], slices(volume)]).toEqual([null, [1, 2, 0]]);
  expect(volume.messages).toContain("no positions");
  expect(await refusal(read(folderOf(files([4, 1, 2]))))).toContain("missing between b.dcm and c.dcm");
});

const PICTURES = { png: (data) => png(3, 2, data), bmp: (data) => bmp(3, 2, data), tif: (data) => tiff(3, 2, data) };
const run = (stem, ending, numbers) =>
  numbers.map((k) => [`${stem}${k}.${ending}`, PICTURES[ending](new Uint8Array(6).fill(k))]);

test.each(Object.keys(PICTURES))(
  "%s slices go in natural order, without a scanner's log and previews",
  async (ending) => {
    const extras = [
      ["bone_rec.log", "[System]"],
      ["bone_rec_spr.bmp", bmp(1, 1, Uint8Array.of(9))],
      ...run("bone_pp", ending, [1, 2]),
    ];
    const volume = await read(folderOf([...run("bone_rec", ending, [10, 9, 11, 8]), ...extras]));
    expect([volume.spacing, slices(volume)]).toEqual([
      [null, null, null],
      [8, 9, 10, 11],
    ]);
    expect(volume.messages).toMatch(/left out .*bone_rec_spr.bmp/);
  },
);

test("faults in a run of pictures are named", async () => {
  const refused = (...files) => refusal(read(folderOf([...run("s", "png", [1, 2, 3]), ...files])));
  expect(await refused(...run("s", "png", [5]))).toContain("missing between s3.png and s5.png");
  expect(await refused(...run("s0", "png", [2]))).toContain("duplicated: s02.png and s2.png");
  expect(await refused(["s4.png", png(1, 1, Uint8Array.of(0))])).toContain("s4.png is 1 x 1");
  expect(await refused(["s4.png", ""])).toContain("s4.png: this slice is empty");
  expect(await refusal(read(folderOf([])))).toContain("holds no DICOM");
});

test("two scans in one folder are never joined", async () => {
  const folder = folderOf([...run("step1_", "png", [1, 2, 3, 4]), ...run("step2_", "png", [1, 2, 3, 4, 5])]);
  expect(await refusal(read(folder))).toContain("2 series of pictures");
  expect((await read(`${folder}@series=2`)).size[2]).toBe(5);
});

test("a preview beside a volume is not taken for the scan", async () => {
  const folder = folderOf([
    ["scan.nrrd", "NRRD0004\n"],
    ["preview.png", png(1, 1, Uint8Array.of(0))],
  ]);
  expect(await refusal(read(folder))).toContain("such as scan.nrrd");
});

test("grey slices that were saved as RGB are read as grey", async () => {
  const rgb = (k, red = k) => [
    `${k}.png`,
    png(
      3,
      2,
      Uint8Array.from({ length: 18 }, (_, at) => (at === 0 ? red : k)),
      3,
    ),
  ];
  expect(slices(await read(folderOf([rgb(1), rgb(2), rgb(3)])))).toEqual([1, 2, 3]);
  expect(await refusal(read(folderOf([rgb(1), rgb(2), rgb(3, 9)])))).toContain("3.png: this slice is in colour");
});
