import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { rotationOf } from "../../dist/host-common/formats/quaternion.js";
import { createVolume, saveVolume } from "../../dist/host-common/library/volumes/create.js";
import { withVolume } from "../../dist/host-common/library/volumes/open.js";
import { memoryVolume } from "../../dist/host-common/memory-volume.js";
import { voxelBytes } from "../../dist/host-common/volume.js";
import { convertVolume } from "../../dist/host-node/index.js";
import { scratchFolder } from "../support/harness.js";
import { bytesOf } from "./fixtures.js";
import { expectClose, expectPlacement, makeVolume, OBLIQUE, read, realValues, refusal, TYPES } from "./support.js";

const folder = scratchFolder();
const ENDINGS = ["nrrd", "nhdr", "mha", "mhd", "nii", "nii.gz", "hdr", "vtk", "vap", "tif", "dcm"];

const three = (one) => fc.tuple(one, one, one);
const decimal = (min, max) => fc.integer({ min: 1000 * min, max: 1000 * max }).map((value) => value / 1000);
const volumes = fc.record({
  size: fc.tuple(fc.integer({ min: 1, max: 7 }), fc.integer({ min: 1, max: 6 }), fc.integer({ min: 2, max: 5 })),
  type: fc.constantFrom(...TYPES),
  components: fc.constantFrom(1, 1, 2, 3, 6),
  frames: fc.constantFrom(1, 1, 3),
  seed: fc.nat(),
  spacing: three(decimal(0.001, 9)),
  origin: three(decimal(-500, 500)),
  direction: fc
    .tuple(
      fc.oneof(three(decimal(-0.57, 0.57)), fc.constantFrom([0, 0, 0], [1, 0, 0], [0, 0.6, 0.8])),
      fc.constantFrom(1, -1),
    )
    .map(([quaternion, hand]) => rotationOf(...quaternion).map((value, at) => (at % 3 === 2 ? hand * value : value))),
});

test.each(ENDINGS)("values and geometry survive a trip through .%s", (ending) =>
  fc.assert(
    fc.asyncProperty(volumes, fc.boolean(), async (shape, compress) => {
      const frames = ending === "vtk" ? 1 : shape.frames;
      const volume = makeVolume({ ...shape, frames, components: ending === "dcm" ? 1 : shape.components });
      const path = join(folder, `trip é.${ending}`);
      await convertVolume(volume, path, { compress });
      const back = await read(path);
      expect([back.size, back.frames, back.components]).toEqual([volume.size, frames, volume.components]);
      // VAPET stores vectors in centimetres.
      const scaled = ending === "vap" && volume.components === 3;
      expectClose(realValues(back), [...volume.data], scaled ? 1e-6 : 0);
      if (!scaled && ending !== "hdr") expect(back.type).toBe(volume.type);
      expectPlacement(back, volume, /nii|hdr$/.test(ending) && ending !== "nhdr" ? 1e-6 : 1e-8);
    }),
    { seed: 3, numRuns: 25 },
  ),
);

test.each(ENDINGS)("any box of a .%s file reads as it does from memory, into shared memory", async (ending) => {
  for (const size of [
    [9, 7, 5],
    [5000, 3, 2],
    [300, 500, 2],
  ]) {
    const volume = makeVolume({ size, type: "int16", components: size[0] > 9 || ending === "dcm" ? 1 : 2, ...OBLIQUE });
    const path = join(folder, `box.${ending}`);
    await convertVolume(volume, path);
    const span = (length) => fc.oneof(fc.constant([0, length - 1]), fc.tuple(fc.nat(length - 1), fc.nat(length - 1)));
    await withVolume(path, {}, (opened) =>
      fc.assert(
        fc.asyncProperty(fc.tuple(...size.map(span)), fc.nat(7), async (spans, offset) => {
          const box = {
            start: spans.map((ends) => Math.min(...ends)),
            size: spans.map(([a, b]) => Math.abs(a - b) + 1),
          };
          const expected = new Uint8Array(box.size[0] * box.size[1] * box.size[2] * voxelBytes(volume));
          const actual = new Uint8Array(new SharedArrayBuffer(offset + expected.length), offset);
          await memoryVolume(volume).read(box, 0, expected);
          await opened.read(box, 0, actual);
          expect(Buffer.compare(actual, expected)).toBe(0);
        }),
        { seed: 4, numRuns: 15 },
      ),
    );
  }
});

test.each(ENDINGS)("spacing that is unknown stays unknown in .%s", async (ending) => {
  for (const spacing of [
    [null, null, null],
    [0.25, 0.5, null],
    [null, null, 1.5],
    [1, 1, 1],
  ]) {
    for (const origin of [
      [0, 0, 0],
      [1, 2, 3],
    ]) {
      await convertVolume(makeVolume({ spacing, origin }), join(folder, `unknown.${ending}`));
      expect(await read(join(folder, `unknown.${ending}`))).toMatchObject({ spacing, origin });
    }
  }
});

test.each(ENDINGS)("a rescale is kept or applied in .%s", async (ending) => {
  for (const rescale of [
    { slope: 1, intercept: -1024 },
    { slope: 0.25, intercept: 3 },
  ]) {
    const volume = makeVolume({ rescale });
    await convertVolume(volume, join(folder, `rescaled.${ending}`));
    expect(realValues(await read(join(folder, `rescaled.${ending}`)))).toEqual(realValues(volume));
  }
});

test.each(ENDINGS.filter((ending) => ending !== "dcm"))(
  "a field in centimetres reads as millimetres from .%s",
  async (ending) => {
    const field = makeVolume({ type: "float32", components: 3, ...OBLIQUE });
    const path = join(folder, `cm.${ending}`);
    await saveVolume(path, memoryVolume(field), { vectorUnit: "cm" });
    expect(await withVolume(path, {}, async (opened) => opened.vectorUnit)).toBe("cm");
    expect(realValues(await read(path))).toEqual([...field.data].map((value) => 10 * value));
  },
);

test("writing warns of what a format loses, and only then", async () => {
  const warnings = {};
  for (const ending of ENDINGS) {
    const onMessage = ({ level, text }) => {
      if (level === "warning") warnings[ending] = /hold (.*), so/.exec(text)[1];
    };
    await convertVolume(makeVolume(OBLIQUE), join(folder, `lost.${ending}`), { onMessage });
  }
  const both = "the origin or the direction";
  expect(warnings).toEqual({ hdr: both, vap: both, tif: both, vtk: "the direction" });
});

test.each(["nii.gz", "vtk", "vap"])(
  "a .%s file doesn't depend on how its voxels were cut into writes",
  async (ending) => {
    const field = makeVolume({ size: [60, 50, 40], type: "float32", components: 3 });
    const files = [];
    for (const step of [77777, 2 ** 24]) {
      const output = await createVolume(join(folder, `cut.${ending}`), memoryVolume(field));
      for (let at = 0; at < field.data.byteLength; at += step)
        await output.write(bytesOf(field.data).subarray(at, at + step));
      await output.commit();
      files.push(readFileSync(join(folder, `cut.${ending}`)));
    }
    expect(files[0].equals(files[1])).toBe(true);
    const back = await read(join(folder, `cut.${ending}`));
    expectClose(realValues(back), [...field.data], 1e-6);
  },
);

test("what a format can't hold is refused, and leaves nothing behind", async () => {
  const before = readdirSync(folder);
  const attempt = (shape, name) => refusal(convertVolume(makeVolume(shape), join(folder, name)), "output");
  expect(await attempt({ components: 3 }, "no.dcm")).toContain("vectors");
  expect(await attempt({ frames: 2 }, "no.vtk")).toContain("time series");
  expect(await attempt({ size: [40000, 1, 1] }, "no.nii")).toContain("32767");
  expect(await attempt({}, "no.xyz")).toContain(".nrrd");
  const short = await createVolume(join(folder, "no.mhd"), memoryVolume(makeVolume()));
  await short.write(new Uint8Array(3));
  await refusal(short.commit(), "internal");
  expect(readdirSync(folder)).toEqual(before);
});
