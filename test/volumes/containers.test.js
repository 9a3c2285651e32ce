// DVC sees voxels, never the file that they came in.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { convertVolume, dvc } from "../../dist/host-node/index.js";
import { scratchFolder } from "../support/harness.js";
import { displacementError, pair, stretch } from "../support/specimen.js";
import { aim, bmp, bytesOf, dicom, isq, png, tiff } from "./fixtures.js";

const folder = scratchFolder();
const SIZE = [33, 30, 28];
const [WIDTH, HEIGHT, DEPTH] = SIZE;
const FIELD = stretch(SIZE, [0.002, 0, -0.01]);
const SCANS = pair(SIZE, FIELD);

const written =
  (ending, options, change = (scan) => scan) =>
  async (scan, stem) => {
    await convertVolume(change(scan), `${stem}.${ending}`, { threads: 1, memory: "32M", ...options });
    return `${stem}.${ending}`;
  };

const built =
  (make, options = "") =>
  (scan, path) => {
    writeFileSync(path, make(scan.data));
    return path + options;
  };

const sliced = (name, make) => (scan, path) => {
  mkdirSync(path);
  for (let z = 0; z < DEPTH; z++) {
    writeFileSync(join(path, name(z)), make(scan.data.slice(z * WIDTH * HEIGHT, (z + 1) * WIDTH * HEIGHT), z));
  }
  return path;
};

const image = { rows: HEIGHT, columns: WIDTH };
const series = (syntax) =>
  sliced(
    (z) => `IM${(11 * z) % DEPTH}`,
    (data, z) => dicom({ ...image, pixelSpacing: [2, 3], position: [7, 8, 5 * z] }, Uint16Array.from(data), syntax),
  );
const offsetBy1000 = ({ size, data }) => ({
  size,
  data: Uint16Array.from(data, (value) => value + 1000),
  rescale: { slope: 1, intercept: -1000 },
});

const CONTAINERS = {
  ...Object.fromEntries(
    ["nhdr", "mha", "mhd", "nii", "nii.gz", "hdr", "vtk", "vap", "tif", "dcm"].map((end) => [`.${end}`, written(end)]),
  ),
  "gzipped NRRD": written("nrrd", { compress: true }),
  "big-endian 16-bit VTK": written("vtk", { type: "uint16" }),
  "float TIFF": written("tif", { type: "float32" }),
  "DICOM with a rescale": written("dcm", {}, offsetBy1000),
  "NIfTI with an origin": written("nii", {}, (scan) => ({ ...scan, spacing: [1, 1, 2], origin: [-5, 6, 7] })),
  "deflated DICOM": built((data) => dicom({ ...image, frames: DEPTH }, Uint16Array.from(data), "deflate")),
  "a DICOM series": series("plain"),
  "an RLE DICOM series": series("rle"),
  "LZW TIFF slices": sliced(
    (z) => `s${z}.tif`,
    (data) => tiff(WIDTH, HEIGHT, data, { compression: 5 }),
  ),
  "PNG slices": sliced(
    (z) => `s${z}.png`,
    (data) => png(WIDTH, HEIGHT, data),
  ),
  "BMP slices": sliced(
    (z) => `s${z}.bmp`,
    (data) => bmp(WIDTH, HEIGHT, data),
  ),
  ISQ: built((data) => isq({ size: SIZE, data: Int16Array.from(data) }, 10)),
  AIM: built((data) => aim(3, SIZE, 0x20002, bytesOf(Int16Array.from(data)))),
  "raw voxels": built((data) => data, `@size=${SIZE.join("x")},type=uint8`),
};

let count = 0;

async function correlate(storeFixed, storeMoved = storeFixed) {
  const stem = join(folder, String(count++));
  const inputs = [await storeFixed(SCANS[0], `${stem}-fixed`), await storeMoved(SCANS[1], `${stem}-moved`)];
  const [result] = await dvc(...inputs, { nodalSpacing: 12, voxelSizeMicrons: 39, output: stem, threads: 1 });
  const names = readdirSync(result.folder).filter((name) => !/summary|log|report/i.test(name));
  const digest = (name) =>
    createHash("sha256")
      .update(readFileSync(join(result.folder, name)))
      .digest("hex");
  return { result, digests: Object.fromEntries(names.map((name) => [name, digest(name)])) };
}

let pending;
const reference = () => (pending ??= correlate(written("nrrd")));

test("the reference run finds the field, and writes its tables", async () => {
  const { result, digests } = await reference();
  expect(displacementError(result, FIELD)).toBeLessThan(0.1);
  expect(Object.keys(digests)).toContain("output_map.txt");
});

test.each(Object.keys(CONTAINERS))("DVC writes the same bytes from %s", async (name) => {
  expect((await correlate(CONTAINERS[name])).digests).toEqual((await reference()).digests);
});

test("a fractional or negative rescale gives the same bytes, whether the file keeps it or has applied it", async () => {
  const rescaled = (scan) => ({ ...scan, rescale: { slope: -0.37, intercept: 12.1 } });
  const kept = await correlate(written("dcm", {}, rescaled));
  expect(displacementError(kept.result, FIELD)).toBeLessThan(0.1);
  expect((await correlate(written("mha", {}, rescaled))).digests).toEqual(kept.digests);
});

test("the two scans may come in different containers and types", async () => {
  expect((await correlate(CONTAINERS["PNG slices"], CONTAINERS["DICOM with a rescale"])).digests).toEqual(
    (await reference()).digests,
  );
});
