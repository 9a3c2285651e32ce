// The forms of each format that voxwarp doesn't write, with values that can be checked by eye.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/harness.js";
import { aim, bytesOf, dicom, isq, joinParts, longs, tiff } from "./fixtures.js";
import { makeVolume, read, realValues, refusal } from "./support.js";

const folder = scratchFolder();

function put(name, ...parts) {
  writeFileSync(join(folder, name), joinParts(...parts));
  return join(folder, name);
}

async function expectVolume(path, values, fields = {}) {
  const volume = await read(path);
  expect(realValues(volume).map((value) => value + 0)).toEqual(values);
  expect(volume).toMatchObject(fields);
  return volume;
}

const nrrd = (fields) => `NRRD0005\n${fields.join("\n")}\n\n`;

test("NRRD in RAS and micrometres has its geometry and vectors turned to LPS", async () => {
  const fields = [
    "type: float",
    "dimension: 4",
    "sizes: 3 1 1 1",
    "encoding: ascii",
    "kinds: vector domain domain domain",
  ];
  const space = [
    "space: RAS",
    "space directions: none (0,20,0) (30,0,0) (0,0,40)",
    "space origin: (1000,2000,3000)",
    'space units: "um" "um" "um"',
  ];
  const placement = { spacing: [0.02, 0.03, 0.04], origin: [-1, -2, 3], direction: [0, -1, 0, -1, 0, 0, 0, 0, 1] };
  await expectVolume(put("ras", nrrd([...fields, ...space]), "1 2 3"), [-1, -2, 3], placement);
  const frame = "measurement frame: (0,1,0) (0,0,1) (1,0,0)";
  await expectVolume(put("frame", nrrd([...fields, ...space, frame]), "1 2 3"), [-3, -1, 2]);
});

test("NRRD may have its components last, CRLF line ends, skips, and a file for each slice", async () => {
  const last = nrrd([
    "type: uchar",
    "dimension: 4",
    "sizes: 2 1 1 2",
    "kinds: domain domain domain 2-vector",
    "encoding: raw",
  ]);
  await expectVolume(put("last", last.replaceAll("\n", "\r\n"), [1, 2, 3, 4]), [1, 3, 2, 4], { components: 2 });
  const fields = ["type: short", "dimension: 3", "sizes: 1 1 2", "endian: big", "byte skip: 1"];
  for (const k of [1, 2]) put(`part0${k}.raw`, "title\n", [9, 1, k]);
  await expectVolume(
    put("run.nhdr", nrrd([...fields, "encoding: raw", "line skip: 1", "data file: part%02d.raw 1 2 1"])),
    [257, 258],
  );
  for (const k of [1, 2]) put(`pièce ${k}.gz`, gzipSync(Buffer.of(9, 1, k)));
  await expectVolume(
    put("list.nhdr", nrrd([...fields, "encoding: gz", "data file: LIST", "pièce 2.gz", "pièce 1.gz"])),
    [258, 257],
  );
  expect(await refusal(read(put("lost.nhdr", nrrd([...fields, "encoding: raw", "data file: gone.raw"]))))).toContain(
    '"gone.raw" is missing',
  );
});

test("MetaImage may be compressed, big-endian, ASCII or two-dimensional", async () => {
  const header = (...lines) =>
    `NDims = 2\nDimSize = 2 1\nElementType = MET_SHORT\n${lines.join("\n")}\nElementDataFile = LOCAL\n`;
  const zipped = header("CompressedData = True", "ElementByteOrderMSB = True", "ElementSpacing = 2 3");
  await expectVolume(put("zip", zipped, deflateSync(Buffer.of(255, 254, 0, 7))), [-2, 7], { spacing: [2, 3, null] });
  await expectVolume(put("text", header("BinaryData = False"), "-2 7\n"), [-2, 7], { spacing: [null, null, null] });
});

test("a detached header that someone typed may be in UTF-16, with any line ends and blank lines", async () => {
  put("fémur 1.raw", [13, 10]);
  const headers = [
    'NDims = 2\r\nDimSize = 2 1 # a row\r\nElementType = "MET_UCHAR"\r\nElementDataFile = fémur 1.raw\r\n',
    nrrd(["type: uchar", "dimension: 2", "sizes: 2 1", "encoding: raw", "data file: fémur 1.raw"]),
  ];
  for (const header of headers) {
    await expectVolume(put("typed", Buffer.from(`\ufeff${header}`, "utf16le")), [13, 10]);
    await expectVolume(put("typed", `\n${header}`.replace(/\r?\n/g, "\r")), [13, 10]);
  }
});

test("VTK may be ASCII, and may hold cell data or a field array", async () => {
  const start = "# vtk DataFile Version 5.1\n\nASCII\nDATASET STRUCTURED_POINTS\nORIGIN 1 1 1\nSPACING 2 4 6\n";
  const cells = put(
    "cells",
    start,
    "DIMENSIONS 3 2 2\nCELL_DATA 2\nSCALARS a vtktypeint64\nLOOKUP_TABLE default\n5 -6\n",
  );
  await expectVolume(cells, [5, -6], { size: [2, 1, 1], origin: [2, 3, 4] });
  await expectVolume(
    put("array", start, "DIMENSIONS 1 1 1\nPOINT_DATA 1\nFIELD FieldData 1\nu 3 1 float\n1 2 3"),
    [1, 2, 3],
    { components: 3 },
  );
  expect(await refusal(read(put("mesh", start.replace("STRUCTURED_POINTS", "POLYDATA"))))).toContain("polydata");
});

test("a VAPET field from elsewhere is in centimetres, with the component outermost", async () => {
  const header = "vaphdr\nrank=4 ; a warp\nsize=2 1 1 3\ncmpix=0.2 0.3 0.4 1\norient=lr\ndatatype=f\ndata=4\n".padEnd(
    511,
  );
  const path = put("warp", header, "\f", bytesOf(Float32Array.of(1, 2, 3, 4, 5, 6)));
  await expectVolume(path, [10, 30, 50, 20, 40, 60], { components: 3, spacing: [2, 3, 4] });
});

test("multi-frame DICOM without positions has no slice spacing, or says where it took one from", async () => {
  const frames = (attributes) =>
    put("frames", dicom({ rows: 1, columns: 1, frames: 2, ...attributes }, Uint16Array.of(1, 2)));
  await expectVolume(frames({}), [1, 2], { spacing: [null, null, null] });
  await expectVolume(frames({ pixelSpacing: [2, 3], position: [1, 1, 1] }), [1, 2], { spacing: [3, 2, null] });
  expect((await expectVolume(frames({ thickness: 1 }), [1, 2], { spacing: [null, null, 1] })).messages).toContain(
    "slice thickness",
  );
});

test("DICOM's unused bits are dropped, and MONOCHROME1 is turned over", async () => {
  const pixels = (attributes) =>
    put("bits", dicom({ rows: 1, columns: 2, bitsStored: 12, ...attributes }, Uint16Array.of(0x8001, 0x0fff)));
  await expectVolume(pixels({ signed: 1 }), [1, -1]);
  await expectVolume(pixels({ photometric: "MONOCHROME1" }), [4094, 0], { data: Uint16Array.of(1, 4095) });
});

test("a codec that voxwarp lacks is named", async () => {
  const video = put("video", dicom({ rows: 1, columns: 1 }, Uint16Array.of(1), "4.102"));
  expect(await refusal(read(video))).toMatch(/video: .*MPEG/);
  expect(await refusal(read(put("zstd", tiff(1, 1, [1], { tags: { 259: 50000 } }))))).toMatch(/zstd: .*Zstandard/);
});

test("ImageJ's signed 16-bit calibration is a rescale", () =>
  expectVolume(
    put("signed", tiff(2, 1, [1, 2], { text: "ImageJ=1.53\ncf=0\nc0=-32768.0\nc1=1.0\n" })),
    [-32767, -32766],
  ));

test("Scanco ISQ", async () => {
  const volume = makeVolume({ type: "int16" });
  await expectVolume(put("isq", isq(volume, 39)), [...volume.data], {
    size: volume.size,
    spacing: [0.039, 0.039, 0.039],
  });
});

test.each([2, 3])("Scanco AIM version %i, plain and packed", async (version) => {
  const file = (size, code, payload, margin) => put("aim", aim(version, size, code, payload, margin));
  const runs = (...bytes) => joinParts(Buffer.alloc(version === 2 ? 4 : 8), bytes);
  const placement = { spacing: [0.25, 0.25, 0.25], origin: [1, 2, -3] };
  await expectVolume(file([2, 1, 1], 0x20002, bytesOf(Int16Array.of(-3, 4))), [-3, 4], placement);
  await expectVolume(file([1, 1, 1], 0x40004, longs(0x4080)), [1]);
  await expectVolume(file([3, 1, 2], 0x60001, Buffer.of(0b100001, 0b1, 127)), [127, 0, 127, 0, 127, 0]);
  await expectVolume(file([4, 2, 1], 0x80002, runs(5, 3, 6, 1), [1, 0, 0]), [0, 5, 5, 0, 0, 5, 6, 0]);
  await expectVolume(file([130, 2, 1], 0x150001, runs(0, 127, 255, 2, 3, 1)), [
    ...Array(256).fill(0),
    127,
    127,
    127,
    0,
  ]);
});

test("raw voxels open with a stated size and type, which must fit the file", async () => {
  const path = put("raw@home", [9, 9, 0, 1, 0, 2]);
  const options = { size: [2, 1, 1], type: "uint16", endian: "big", offset: 2, spacing: [1, 2, 3] };
  await expectVolume({ path, ...options }, [1, 2], { spacing: [1, 2, 3] });
  await expectVolume(`${path}@size=3x1x1,type=uint8,components=2,spacing=0.5`, [9, 9, 0, 1, 0, 2], {
    spacing: [0.5, 0.5, 0.5],
  });
  expect(await refusal(read(path))).toContain("@size=");
  expect(await refusal(read(`${path}@size=2x1x1,type=uint16`))).toMatch(/make 4 bytes, and the file has 6.*offset=2/);
  expect(await refusal(read(`${path}@size=2x2x1,type=uint16`))).toContain("make 8 bytes");
  expect(await refusal(read(`${path}@sise=2x1x1`), "settings")).toContain('Did you mean "size"');
  expect(await refusal(read(`${path}@size=2x1,type=uint8`), "settings")).toContain("like 512x512x300");
});
