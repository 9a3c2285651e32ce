import { existsSync, lstatSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { withOutputs, writeFileAtomic } from "../../dist/host-common/library/volumes/files.js";
import { convertVolume, describeVolume } from "../../dist/host-node/index.js";
import { checkWritable, checkWritableFolder, createFile } from "../../dist/host-node/volumes/files.js";
import { scratchFolder, voxwarp } from "../support/harness.js";
import { expectClose, makeVolume, OBLIQUE, read, realValues, refusal, TYPES } from "./support.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);
const SMALL = { threads: 1, memory: "32M" };

test.each(TYPES)("the range and sum of %s values", async (type) => {
  const volume = makeVolume({ size: [7, 3, 2], type, components: 3, frames: 2 });
  const values = [...volume.data];
  const sum = expect.closeTo(
    values.reduce((a, b) => a + b),
    8,
  );
  expect((await describeVolume(volume, SMALL)).stored).toEqual({
    min: Math.min(...values),
    max: Math.max(...values),
    sum,
  });
});

test("values that aren't finite are counted apart", async () => {
  const stored = async (...values) =>
    (await describeVolume({ data: Float32Array.from(values), size: [values.length, 1, 1] }, SMALL)).stored;
  expect(await stored(Number.NaN, 2, Infinity, 3, -Infinity)).toEqual({ min: 2, max: 3, sum: 5, notFinite: 3 });
  expect(await stored(Number.NaN)).toEqual({ min: null, max: null, sum: 0, notFinite: 1 });
});

function blockMeans({ data, size, components, frames }, start, result, bin) {
  const means = [];
  const block = bin[0] * bin[1] * bin[2];
  for (let to = 0; to < result[0] * result[1] * result[2] * frames * components; to++) {
    const voxel = Math.floor(to / components);
    const [x, y, z] = [
      voxel % result[0],
      Math.floor(voxel / result[0]) % result[1],
      Math.floor(voxel / result[0] / result[1]) % result[2],
    ];
    const frame = Math.floor(voxel / result[0] / result[1] / result[2]);
    let sum = 0;
    for (let k = 0; k < block; k++) {
      const within = [k % bin[0], Math.floor(k / bin[0]) % bin[1], Math.floor(k / bin[0] / bin[1])];
      const [i, j, l] = [x, y, z].map((index, axis) => start[axis] + index * bin[axis] + within[axis]);
      sum += data[(((frame * size[2] + l) * size[1] + j) * size[0] + i) * components + (to % components)];
    }
    means.push(sum / block);
  }
  return means;
}

test("cropping and binning give block means, centred where their blocks were", () => {
  const three = (one) => fc.tuple(one, one, one);
  const shapes = fc.record({
    type: fc.constantFrom(...TYPES),
    components: fc.constantFrom(1, 3),
    frames: fc.constantFrom(1, 2),
  });
  const property = fc.asyncProperty(
    shapes,
    three(fc.nat(2)),
    three(fc.integer({ min: 1, max: 3 })),
    async (shape, start, bin) => {
      const volume = makeVolume({ ...shape, size: [9, 7, 6], ...OBLIQUE });
      await convertVolume(volume, at("binned.nrrd"), {
        ...SMALL,
        crop: start.map((from) => [from]),
        bin,
        type: "float64",
      });
      const result = await read(at("binned.nrrd"));
      expect(result.size).toEqual(volume.size.map((length, axis) => Math.floor((length - start[axis]) / bin[axis])));
      expectClose(result.data, blockMeans(volume, start, result.size, bin), 1e-12);
      const centre = start.map((from, axis) => (from + (bin[axis] - 1) / 2) * volume.spacing[axis]);
      const origin = volume.origin.map((value, i) =>
        centre.reduce((sum, step, j) => sum + step * volume.direction[3 * i + j], value),
      );
      expectClose(
        [...result.origin, ...result.spacing],
        [...origin, ...volume.spacing.map((step, axis) => step * bin[axis])],
        1e-12,
      );
    },
  );
  return fc.assert(property, { seed: 9, numRuns: 25 });
});

test("slices that take several bands give the same bits on any number of threads", async () => {
  const volume = makeVolume({ size: [400, 402, 4], type: "float32" });
  for (const threads of [1, 3]) await convertVolume(volume, at(`${threads}.mha`), { threads, bin: 2 });
  expect(readFileSync(at("1.mha")).equals(readFileSync(at("3.mha")))).toBe(true);
  expectClose((await read(at("1.mha"))).data, blockMeans(volume, [0, 0, 0], [200, 201, 2], [2, 2, 2]), 1e-6);
});

test("a new type holds real values, rounded and clamped with a warning, or stretched over a range", async () => {
  const volume = { data: Int16Array.of(0, 21, 25, 2040), size: [4, 1, 1], rescale: { slope: 0.5, intercept: -10 } };
  async function converted(options) {
    const messages = [];
    await convertVolume(volume, at("typed.nii"), {
      ...SMALL,
      ...options,
      onMessage: ({ text }) => messages.push(text),
    });
    return [realValues(await read(at("typed.nii"))), messages.join()];
  }
  expect(await converted({ type: "uint8" })).toEqual([
    [0, 1, 3, 255],
    expect.stringContaining("2 value(s) don't fit uint8"),
  ]);
  expect((await converted({ type: "uint8", range: "auto" }))[0]).toEqual([0, 3, 3, 255]);
  expect((await converted({ type: "int8", range: [0, 2.55] }))[0]).toEqual([-128, -78, 122, 127]);
  expect((await converted({ bin: [2, 1, 1] }))[0]).toEqual([-4.5, 506.5]);
});

test("convert and info on the command line", async () => {
  await convertVolume(makeVolume({ frames: 2, spacing: [1, 2, null] }), at("in.nrrd"));
  const flags = ["--crop", "1:5,:,:2", "--bin", "2x2x1", "--frame", 1, "--type", "uint8", "--range", "-1:65535"];
  expect((await voxwarp(["convert", at("in.nrrd"), at("new/out.tif"), ...flags])).stdout).toContain(
    "2 x 2 x 2 voxels of 2 x 4 x ? mm",
  );
  expect((await voxwarp(["info", at("new/out.tif")])).stdout).toMatch(/TIFF\n.*uint8\n.*\? is not stated/s);
  writeFileSync(at("points.txt"), "index\n1\n1 2 3\n");
  expect(JSON.parse((await voxwarp(["info", at("points.txt"), "--json"])).stdout)).toMatchObject({
    kind: "index",
    points: [[1, 2, 3]],
  });
  const failed = await voxwarp(["convert", at("in.nrrd"), at("bad.nrrd"), "--crop", "0:9,:,:"]);
  expect(failed).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("0:9 is not a part of the 5 voxels along x"),
  });
  expect(await voxwarp(["info", at("absent")])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("no such file"),
  });
  expect(existsSync(at("bad.nrrd"))).toBe(false);
});

test("a file may be converted onto itself, and a cancelled conversion leaves it as it was", async () => {
  const volume = makeVolume();
  await convertVolume(volume, at("self.mhd"));
  await convertVolume(at("self.mhd"), at("self.mhd"), { crop: [[], [], [1]] });
  const before = readdirSync(folder);
  await refusal(convertVolume(makeVolume({ seed: 2 }), at("self.mhd"), { signal: AbortSignal.abort() }), "cancelled");
  expect((await read(at("self.mhd"))).data).toEqual(volume.data.slice(20));
  expect(readdirSync(folder)).toEqual(before);
});

test("outputs appear only if all the work succeeds, and links are written through", async () => {
  await writeFileAtomic(at("kept.txt"), "old");
  const outputs = [await createFile(at("kept.txt")), await createFile(at("never/made.txt"))];
  const failing = withOutputs(outputs, async () => {
    await outputs[0].write(Buffer.from("new"));
    throw new Error("stop");
  });
  await expect(failing).rejects.toThrow("stop");
  expect([readFileSync(at("kept.txt"), "utf8"), existsSync(at("never"))]).toEqual(["old", false]);
  symlinkSync(at("kept.txt"), at("link.txt"));
  await writeFileAtomic(at("link.txt"), "new");
  expect([readFileSync(at("kept.txt"), "utf8"), lstatSync(at("link.txt")).isSymbolicLink()]).toEqual(["new", true]);
});

test("a place that can't be written is found before any work", async () => {
  writeFileSync(at("file"), "");
  expect(await refusal(checkWritable(folder), "output")).toContain("it is a folder");
  expect(await refusal(checkWritable(at("file/below.nrrd")), "output")).toContain("a file, not a folder");
  expect(await refusal(checkWritableFolder(at("file")), "output")).toContain("a file, not a folder");
  expect(await refusal(checkWritable(at("x".repeat(300))), "output")).toContain("too long");
});
