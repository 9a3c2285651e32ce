// Cut, damaged and dishonest files end in a typed error or a result.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openStored } from "../../dist/host-common/formats/open.js";
import { convertVolume, VoxwarpError } from "../../dist/host-node/index.js";
import { FILES } from "../../dist/host-node/volumes/storage.js";
import { scratchFolder, succeed, testWith } from "../support/harness.js";
import { aim, bmp, bytesOf, dicom, isq, joinParts, png, tiff } from "./fixtures.js";
import { makeVolume, OBLIQUE, python, read, refusal } from "./support.js";

const folder = scratchFolder();
const RUNS = Number(process.env.VOXWARP_FUZZ_RUNS ?? 90);

const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 255, 127, 128, 10, 32, 45, 57))), {
  minLength: 1,
  maxLength: 4,
});

/** A cut copy gives the same voxels or an error. A damaged one may give anything but a fault. */
async function survives(path) {
  const [original, whole] = [readFileSync(path), await read(path)];
  async function attempt(bytes) {
    writeFileSync(path, bytes);
    try {
      return await read(path);
    } catch (error) {
      if (!(error instanceof VoxwarpError && error.code === "input")) throw error;
      expect(error.message).toContain(folder);
      return undefined;
    }
  }
  const cut = fc.asyncProperty(fc.nat(original.length - 1), async (length) => {
    const result = await attempt(original.subarray(0, length));
    if (result !== undefined) expect(result.data).toEqual(whole.data);
  });
  await fc.assert(cut, { seed: 5, numRuns: RUNS / 3 });
  const damage = fc.asyncProperty(edits, async (changes) => {
    const bytes = Buffer.from(original);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    await attempt(bytes);
  });
  await fc.assert(damage, { seed: 6, numRuns: RUNS });
}

test.each(["nrrd", "nhdr", "mha", "mhd", "nii", "nii.gz", "hdr", "vtk", "vap", "tif", "dcm"])(
  "damage to .%s",
  async (ending) => {
    const volume = makeVolume({ size: [3, 2, 2], type: "int16", ...OBLIQUE });
    await convertVolume(volume, join(folder, `own.${ending}`), { compress: ending === "nrrd" });
    await survives(join(folder, `own.${ending}`));
  },
);

const shorts = makeVolume({ size: [4, 4, 2], type: "int16" });
const bytes = makeVolume({ size: [8, 8, 1], type: "uint8" }).data;
const frames = { rows: 4, columns: 4, frames: 2, position: [1, 2, 3], pixelSpacing: [1, 2] };
const BUILT = {
  "RLE DICOM": dicom(frames, shorts.data, "rle"),
  "deflated DICOM": dicom(frames, shorts.data, "deflate"),
  "LZW TIFF": tiff(8, 8, bytes, { compression: 5 }),
  "deflated TIFF": tiff(8, 8, bytes, { compression: 8 }),
  "PackBits TIFF": tiff(8, 8, bytes, { compression: 32773 }),
  "ImageJ TIFF": tiff(8, 4, bytes, { text: "ImageJ=1\nimages=2\nunit=um\nspacing=3\n" }),
  PNG: png(8, 8, bytes),
  BMP: bmp(8, 8, bytes),
  ISQ: isq(shorts, 10),
  "plain AIM": aim(2, shorts.size, 0x20002, bytesOf(shorts.data)),
  "AIM in cubes": aim(3, [4, 4, 2], 0x60001, Buffer.of(1, 2, 3, 4, 127)),
  "AIM in runs": aim(2, [4, 4, 2], 0x80002, Buffer.of(0, 0, 0, 0, 1, 20, 2, 12)),
  "AIM in two-valued runs": aim(2, [4, 4, 2], 0x150001, Buffer.of(0, 0, 0, 0, 0, 127, 20, 12)),
  RVF: joinParts("2 1 1\n1 2 3\n", bytesOf(Float32Array.of(1, 2, 3, 4, 5, 6))),
  "ASCII NRRD": Buffer.from(
    "NRRD0004\ntype: int\ndimension: 2\nsizes: 2 2\nspacings: 1 2\nencoding: ascii\n\n1 2 3 4\n",
  ),
};

test.each(Object.keys(BUILT))("damage to %s", (name) => {
  writeFileSync(join(folder, name), BUILT[name]);
  return survives(join(folder, name));
});

testWith("dcmcjpeg", "python:PIL")("damage to frames that a library decodes", async () => {
  const plain = join(folder, "plain.dcm");
  await convertVolume(makeVolume({ size: [24, 24, 1], type: "uint8" }), plain);
  for (const [program, flag] of [
    ["dcmcjpeg", "+e1"],
    ["dcmcjpeg", "+eb"],
    ["dcmcjpls", "+el"],
  ]) {
    await succeed(program, [flag, plain, join(folder, "coded.dcm")]);
    await survives(join(folder, "coded.dcm"));
  }
  await python(
    folder,
    `from PIL import Image\nImage.fromarray(np.arange(256, dtype="u1").reshape(16, 16)).save("frame.j2k")`,
  );
  writeFileSync(
    plain,
    dicom({ rows: 16, columns: 16, bits: 8 }, [], "4.90", [readFileSync(join(folder, "frame.j2k"))]),
  );
  expect([...(await read(plain)).data]).toEqual([...Array(256).keys()]);
  await survives(plain);
});

const zeros = Buffer.alloc(2 ** 24);
const bomb = gzipSync(zeros);
const nrrd = (sizes, encoding) => `NRRD0004\ntype: uchar\ndimension: 3\nsizes: ${sizes}\nencoding: ${encoding}\n\n`;
const meta = (more) => `NDims = 3\nDimSize = 2000 2000 2000\nElementType = MET_UCHAR\n${more}ElementDataFile = LOCAL\n`;
const smallPng = Buffer.from(png(1, 1, Uint8Array.of(0)));
const pngChunk = (kind, data) => joinParts(bytesOf(Uint32Array.of(data.length)).reverse(), kind, data, "crc!");
const looped = tiff(1, 1, [0]);
looped.writeUInt32LE(8, 10 + 12 * looped.readUInt16LE(8));
const hugeJpeg = Buffer.from("ffd8ffc3000b10ffffffff01011100ffd9", "hex");

const uid = (tag, text) => joinParts(bytesOf(Uint16Array.of(...tag)), "UI", [text.length, 0], text);
const deflatedReg = (...parts) =>
  joinParts(
    Buffer.alloc(128),
    "DICM",
    uid([2, 2], "1.2.840.10008.5.1.4.1.1.66.3\0"),
    uid([2, 0x10], "1.2.840.10008.1.2.1.99"),
    deflateRawSync(joinParts(uid([8, 0x16], "1.2.840.10008.5.1.4.1.1.66.3\0"), ...parts), { level: 1 }),
  );
const vectorsOf = (length) => joinParts([0x64, 0, 9, 0], "OF\0\0", bytesOf(Uint32Array.of(length)));

const DISHONEST = {
  "a deflated REG object": [deflatedReg(vectorsOf(2 ** 29), zeros), /cut short/],
  "a deflated REG object past the limit": [
    deflatedReg(vectorsOf(2 ** 30), makeVolume({ size: [256, 256, 9] }).data.buffer),
    /limit of 1G/,
  ],
  "a REG bomb": [deflatedReg(...Array(6).fill(zeros)), /no registration/],
  "a raw NRRD": [nrrd("2000 2000 2000", "raw"), /too short.* 8000000\d+ bytes/],
  "a gzipped NRRD": [joinParts(nrrd("2000 2000 2000", "gzip"), bomb), /too short/],
  "an ASCII NRRD": [`${nrrd("2000 2000 2000", "ascii")}1 2 3`, /too short/],
  "a NRRD past the limits": [nrrd("2000000 1 1", "raw"), /limit of 1048576/],
  "a NRRD of a terabyte": [nrrd("10000 10000 10000", "raw"), /limit of 256G/],
  "a MetaImage": [meta(""), /too short/],
  "a compressed MetaImage": [joinParts(meta("CompressedData = True\n"), deflateSync(zeros)), /too short/],
  "a DICOM": [dicom({ rows: 60000, columns: 60000, frames: 9 }, Uint16Array.of(1)), /too short/],
  "a DICOM of too many frames": [dicom({ rows: 1, columns: 1, frames: 2e9 }, Uint16Array.of(1)), /limit/],
  "an RLE DICOM": [
    dicom({ rows: 20000, columns: 20000 }, [], "rle", [bytesOf(Int32Array.of(2, 64, 66, ...Array(14).fill(0)))]),
    /runs end early/,
  ],
  "a JPEG frame": [dicom({ rows: 1, columns: 1 }, [], "4.70", [hugeJpeg]), /unlike the header/],
  "a TIFF": [tiff(30000, 30000, [0]), /too short/],
  "a compressed TIFF": [tiff(30000, 30000, [0], { compression: 5 }), /too short/],
  "an ImageJ stack": [tiff(1, 1, [0], { text: "ImageJ=1\nimages=1000000\n" }), /too short/],
  "a TIFF whose pages loop": [looped, /never ends/],
  "a BMP": [bmp(1, 1, Uint8Array.of(0)).fill(0x10, 18, 20).fill(0x10, 22, 24), /too short/],
  "a gzip bomb": [joinParts(nrrd("2 2 2", "gzip"), ...Array(256).fill(bomb)), /expands far past/],
  "a TIFF bomb": [tiff(2, 2, zeros, { compression: 8 }), /damaged/],
  "a PNG bomb": [
    joinParts(smallPng.subarray(0, 33), pngChunk("IDAT", deflateSync(zeros)), pngChunk("IEND", [])),
    /damaged/,
  ],
};

test.each(Object.keys(DISHONEST))("%s that claims too much is refused before its claim is stored", async (name) => {
  const [content, reason] = DISHONEST[name];
  mkdirSync(join(folder, "dishonest"), { recursive: true });
  const path = join(folder, "dishonest", name);
  writeFileSync(path, content);
  let [stored, expanded] = [0, 0];
  function count(part) {
    stored += part.length;
  }
  const storage = {
    ...FILES,
    scratch: async () => ({ size: 0, write: count, close() {} }),
    async *inflate(...given) {
      for await (const chunk of FILES.inflate(...given)) {
        expanded += chunk.length;
        yield chunk;
      }
    },
  };
  const before = process.memoryUsage().arrayBuffers;
  const message = await refusal(openStored(storage, path));
  expect(message).toContain(path);
  expect(message).toMatch(reason);
  expect(stored).toBeLessThan(100);
  expect(expanded).toBeLessThan(2 ** 25);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 26);
});
