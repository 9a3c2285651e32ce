import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { saveVolume } from "../../dist/host-common/library/volumes/create.js";
import { withVolume } from "../../dist/host-common/library/volumes/open.js";
import { memoryVolume } from "../../dist/host-common/memory-volume.js";
import { computeWarp, warp } from "../../dist/host-node/index.js";
import { indices, plainGrid } from "../support/geometry.js";
import { scratchFolder, voxwarp } from "../support/harness.js";
import { pair, regraded, swirl, texture } from "./support.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);
const text = (name) => readFileSync(at(name), "latin1");
const GRID = plainGrid([24, 28, 20], [2, 2, 3], [10, -20, 5]);
const PAIR = pair({ grid: GRID, truth: swirl(4, 90), image: texture(1, 16) });
const FILES = { basedir: folder, templatefile: "t.mha", datafile: "d.nii" };
const HEAD = `basedir = ${folder}\ntemplatefile = t.mha\ndatafile = d.nii\n`;

beforeAll(async () => {
  await saveVolume(at("t.mha"), memoryVolume(PAIR.templatefile));
  await saveVolume(at("d.nii"), memoryVolume(PAIR.datafile));
});

function fromFile(content, overrides) {
  writeFileSync(at("run.opt"), content);
  return computeWarp(at("run.opt"), { threads: 1, overrides });
}

function load(name) {
  return withVolume(at(name), {}, async (volume) => {
    const data = new Float32Array(volume.size.reduce((a, b) => a * b) * volume.components);
    await volume.read({ start: [0, 0, 0], size: volume.size }, 0, new Uint8Array(data.buffer));
    return { ...volume, data };
  });
}

/** The root mean square difference, away from the border. */
function difference(a, b) {
  const inner = Array.from(indices(GRID.size, 3), ([x, y, z]) => (z * 28 + y) * 24 + x);
  return Math.sqrt(inner.reduce((sum, i) => sum + (a.data[i] - b.data[i]) ** 2, 0) / inner.length);
}

test("the command takes every alias, comments, lists and overrides, and writes every output", async () => {
  const lines = [
    "# a comment",
    "templatefiles = t.mha # another",
    'DataFiles="d.nii"',
    "outfile_inv_warped = all/w",
    "outfile_field = all/f\noutfile_inv_field = all/i\noutputfileformat = 2",
    "logfile = all/log\ndumpfile = all/dump\nsignal_level = info",
    "method = 5\nautoregularize = 0 1\nmax_repeat = 9\nresx = 12 24\nsegx = 4\nsegz = 5\nmin_rel_change = 0",
    "dump_cf = 1\ndump_cnvar = 0 1\ndump_cmvar = 1 0",
  ];
  writeFileSync(at("all.opt"), lines.join("\r\n"));
  const words = [`basedir=${folder}`, "iterations=3", "2", "method", "=", "2", "search=2 1"];
  const { status, stderr } = await voxwarp(["compute-warp", at("all.opt"), ...words]);
  expect(status, stderr).toBe(0);
  expect(readdirSync(at("all")).sort().join(" ")).toBe("dump f f_cf_1 f_cf_2 f_cmvar_1 f_cnvar_2 i log w");
  expect(text("all/log")).toBe(stderr);
  expect(stderr).toContain(
    "24 x 28 x 20 voxels in 6 x 7 x 4 segments, mean-subtracted least squares, search 1, alpha auto",
  );
  const rows = text("all/dump").match(/^\d forward \d/gm);
  expect(rows.join()).toBe("1 forward 1,1 forward 2,1 forward 3,2 forward 1,2 forward 2");
  for (const name of ["f_cf_2", "f_cnvar_2", "f_cmvar_1"]) {
    const { data, format } = await load(`all/${name}`);
    expect(format).toBe("vapet");
    expect(data.every((value) => value >= -1e-4) && data.some((value) => value > 1e-4)).toBe(true);
  }
  expect(difference(await load("all/w"), PAIR.templatefile)).toBeLessThan(3);
});

test.each([
  ["f.nrrd", 0, "nrrd"],
  ["f.nii.gz", 0, "nifti"],
  ["f.vtk", 0, "vtk"],
  ["f.field", 0, "metaimage"],
  ["f.vapet", 2, "vapet"],
  ["f.field", 3, "analyze"],
])("%s with outfileformat %i is %s in cm, and warp applies it both ways", async (name, outfileformat, format) => {
  const settings = { ...FILES, outfile_field: name, outfile_inv_field: `i${name}`, outfileformat };
  const { field, written } = await computeWarp(settings, { threads: 1 });
  const stored = await load(written[0].slice(folder.length));
  expect(stored).toMatchObject({ format, vectorUnit: "cm" });
  expect(stored.data[100]).toBeCloseTo(field.data[100] / 10, 6);
  await warp(at("d.nii"), written[0], at("there.nrrd"), { threads: 1 });
  await warp(at("t.mha"), written[1], at("back.nrrd"), { threads: 1 });
  const before = difference(PAIR.datafile, PAIR.templatefile);
  expect(difference(await load("there.nrrd"), PAIR.templatefile)).toBeLessThan(before / 5);
  expect(difference(await load("back.nrrd"), PAIR.datafile)).toBeLessThan(before / 5);
});

test("each level says more than the last, and silent says nothing", async () => {
  const lengths = [];
  for (const level of ["silent", "std", "info", "debug"]) {
    await fromFile(`${HEAD}logfile = log\nrepeat = 1\nlevel = ${level}`);
    lengths.push(text("log").length);
  }
  expect(lengths[0]).toBe(0);
  for (const i of [1, 2, 3]) expect(lengths[i]).toBeGreaterThan(lengths[i - 1]);
});

test.each([
  ["serach = 2", /line 5: "serach" is not a keyword. Did you mean "search"/],
  ["search = 2.5", /line 5: search can't be "2.5"/],
  ["alpha = soft", /line 5: alpha can't be "soft"/],
  ["alpha = 0,5", /line 5: .* one number or two/],
  ["method = 0 6", /line 5: method can't be "6"/],
  ["method =", /line 5: method has no value/],
  ["method 3", /line 5: .* not of the form/],
  ["gamma_d = 1 2", /line 5: gamma_d has 2 values/],
  ["fileformat = 1", /line 5: fileformat can't be "1"/],
  ["level = loud", /line 5: "loud"/],
  ["search = 29", /line 5: search is 29 in stage 1, larger than the template/],
  ["segz = 4 21", /line 5: segz is 21 in stage 2/],
  ["segx = 13\nresx = 12", /line 5: segx is 13 .* the working resolution/],
  ["resx = 4 2 1", /line 5: .* no shrink factor/],
  ["outfile = d.nii", /would replace this input/],
  ["logfile = t.mha", /would replace this input/],
  ["outfile_inv_field = never.nrrd", /two results/],
  ["datafile =", /No datafile/],
])("%j is refused before any work", async (line, message) => {
  const failure = { code: "settings", message: expect.stringMatching(message) };
  await expect(fromFile(`${HEAD}outfile_field = never.nrrd\n${line}`)).rejects.toMatchObject(failure);
  expect(existsSync(at("never.nrrd"))).toBe(false);
  expect(text("t.mha")).toMatch(/^ObjectType/);
});

test("voxels that can't be matched are refused, and the log says why", async () => {
  const withData = (change, options) =>
    computeWarp({ ...FILES, datafile: regraded(PAIR.datafile, change), logfile: "failed", method: 0 }, options);
  await expect(withData(() => 7)).rejects.toThrow(/7 everywhere/);
  await expect(withData((value) => value * 1e30)).rejects.toThrow(/far beyond/);
  await expect(withData((value) => (value > 140 ? Number.NaN : value))).rejects.toThrow(/NaN/);
  expect(text("failed")).toMatch(/ERROR: .*NaN/);
  await expect(withData((value) => value, { memory: "4M" })).rejects.toMatchObject({ code: "memory" });
});

test("bad usage exits with 2, and -h lists the keywords", async () => {
  const missing = await voxwarp(["compute-warp", "method=1"]);
  expect(missing).toMatchObject({ status: 2, stderr: expect.stringContaining('put "-" before') });
  expect((await voxwarp(["compute-warp", "-h"])).stdout).toMatch(/d_filter_fwhm.*dump_cmvar/s);
  await expect(fromFile(HEAD)).rejects.toThrow(/No result is asked for/);
});
