import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { angleDegrees, exp, log } from "../../dist/host-common/elementary.js";
import { Collector } from "../../dist/host-common/engine/job.js";
import { trendOf } from "../../dist/host-common/jobs/dvc/uncertainty/errors.js";
import { addNoise, measureNoise } from "../../dist/host-common/jobs/dvc/uncertainty/virtual.js";
import { withEngine } from "../../dist/host-common/library/engine.js";
import { memoryVolume } from "../../dist/host-common/memory-volume.js";
import { dvc, uncertainty } from "../../dist/host-node/index.js";
import { scratchFolder, voxwarp } from "../support/harness.js";
import { cleanPair, sampled, saveScan, scanned, texture } from "../support/specimen.js";
import { COMPONENTS, readCsv, rms, rotation, text, uniformField } from "./support.js";

const scratch = scratchFolder();
const SIZE = [64, 56, 60];
const bone = texture(1);
/** Texture with a wide pore in it. */
const porous = (x, y, z) => (Math.hypot(x - 30, y - 28) < 17 ? 50 : bone(x, y, z));
const remounted = uniformField(rotation([0, 1, 1], 2), [32, 28, 30], [0.7, -0.4, 1.1]);
const [scan, repeat] = cleanPair(SIZE, (...point) => remounted(point), porous).map((clean, i) =>
  scanned(clean, 6, i, true),
);
const OPTIONS = { nodalSpacing: [14, 8, 11], voxelSizeMicrons: 20, threads: 1 };
const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const deviation = (values) =>
  rms(values.map((value) => value - mean(values))) * Math.sqrt(values.length / (values.length - 1));

describe("noise", () => {
  const measure = (volume, options = {}) =>
    withEngine({ threads: 1 }, (engine) => measureNoise(engine, memoryVolume(volume), options));

  test.each([
    [false, 0],
    [true, 0.5],
  ])("is measured in the flat parts of a scan (grainy: %s)", async (grainy, grain) => {
    // Padding has no noise, and must not count.
    const noisy = scanned(sampled(SIZE, porous), 6, 5, grainy);
    const found = await measure({
      ...noisy,
      data: noisy.data.fill(0, 0, 64 * 56 * 15),
      rescale: { slope: -2, intercept: 9 },
    });
    expect(Math.abs(found.deviation / 12 - 1)).toBeLessThan(0.08);
    for (const along of found.grain) expect(Math.abs(along - grain)).toBeLessThan(0.08);
  });

  test("a scan with no flat part gets a warning", async () => {
    const messages = [];
    await measure(scanned(sampled(SIZE, texture(1, 1.5)), 3, 1), { onMessage: ({ text }) => messages.push(text) });
    expect(messages).toEqual([expect.stringMatching(/texture may count as noise/)]);
  });

  test("is added with the strength and grain asked for, whatever the memory and threads", async () => {
    const size = [150, 140, 30];
    const flat = memoryVolume(sampled(size, () => 100));
    async function add(seed, options) {
      const sink = new Collector();
      await withEngine(options, (engine) =>
        addNoise(engine, flat, { deviation: 5, grain: [0.7, 0, 0.4] }, seed, sink, {}),
      );
      return new Float32Array(sink.buffer()).map((value) => value - 100);
    }
    const noise = await add(1, { threads: 1 });
    const correlation = (other, lag) => mean(noise.subarray(lag).map((value, i) => value * other[i])) / 25;
    expect(rms(noise)).toBeCloseTo(5, 1);
    for (const [lag, wanted] of [
      [1, 0.7],
      [150, 0],
      [150 * 140, 0.4],
    ])
      expect(Math.abs(correlation(noise, lag) - wanted)).toBeLessThan(0.02);
    expect(Math.abs(correlation(await add(2, { threads: 1 }), 0))).toBeLessThan(0.02);
    expect(Buffer.from((await add(1, { threads: 2, memory: "4M" })).buffer).equals(Buffer.from(noise.buffer))).toBe(
      true,
    );
  });
});

describe("the study", () => {
  let real;

  test("of a remounted repeat gives the figures of its elements, without the rigid motion", async () => {
    const output = join(scratch, "repeat");
    real = await uncertainty(scan, { ...OPTIONS, repeat, output });
    expect(real.optimistic).toBe(false);
    expect(JSON.parse(text(output, "uncertainty.json"))).toEqual(JSON.parse(JSON.stringify(real)));
    expect(real.spacings.map(({ nodalSpacing, smoothing }) => `${nodalSpacing} ${smoothing}`)).toEqual([
      "8 3:0.1",
      "11 3:0.1",
      "14 3:0.1",
    ]);

    const [{ folder }] = await dvc(scan, repeat, {
      ...OPTIONS,
      nodalSpacing: 11,
      smoothing: "3:0.1",
      removeRigid: true,
      output,
    });
    const rows = readCsv(folder, "elements.csv").filter(({ flag }) => flag === 0);
    const absolute = rows.map((row) => 1e6 * mean(COMPONENTS.map((name) => Math.abs(row[`strain_${name}`]))));
    const shear = rows.map(({ strain_yz }) => 1e6 * strain_yz);
    const wanted = {
      elements: rows.length,
      maer_microstrain: mean(absolute),
      sder_microstrain: deviation(absolute),
      bias_yz_microstrain: mean(shear),
      scatter_yz_microstrain: deviation(shear),
      error_uz_um: 1000 * rms(rows.map(({ uz_mm }) => uz_mm)),
    };
    const found = readCsv(output, "uncertainty.csv")[1];
    for (const [name, value] of Object.entries(wanted)) expect(found[name] / value, name).toBeCloseTo(1, 2);
    expect(found.error_uz_um).toBeLessThan(1);
    expect(real.trends.sder.fit.exponent).toBeLessThan(-0.8);
    await expect(uncertainty(scan, { ...OPTIONS, output })).rejects.toThrow(/--force/);
  });

  test("of one scan is labelled optimistic, is so, and has the same bytes on any threads", async () => {
    const path = saveScan(join(scratch, "scan.nrrd"), scan, 20);
    const run = (threads) =>
      voxwarp([
        "uncertainty",
        path,
        "--nodal-spacing",
        "8,14",
        "--threads",
        threads,
        "-o",
        join(scratch, `t${threads}`),
      ]);
    const { status, stdout } = await run(1);
    expect(status).toBe(0);
    expect(stdout).toMatch(/SDER.*meets 200 microstrain.*held fixed at 3:0.1 \(the default\).*OPTIMISTIC/s);
    expect(text(scratch, "t1", "uncertainty.html")).toContain("OPTIMISTIC");
    const { errors } = JSON.parse(text(scratch, "t1", "uncertainty.json")).spacings[0];
    const ratio = errors.typicalScatterMicrostrain / real.spacings[0].errors.typicalScatterMicrostrain;
    expect(ratio).toBeGreaterThan(0.4);
    expect(ratio).toBeLessThan(1.1);
    expect(Math.max(...errors.displacementMicrons)).toBeLessThan(1);
    await run(3);
    for (const ending of ["html", "csv", "json"])
      expect(
        readFileSync(join(scratch, "t3", `uncertainty.${ending}`)).equals(
          readFileSync(join(scratch, "t1", `uncertainty.${ending}`)),
        ),
      ).toBe(true);
  });

  test("takes its smoothing from the nearest spacing of a loaded run", async () => {
    const loaded = join(scratch, "loaded");
    for (const [nodalSpacing, smoothing] of [
      [12, "2:3"],
      [20, "3:0.5"],
    ])
      await dvc(scan, { ...repeat, name: "loaded.nrrd" }, { ...OPTIONS, nodalSpacing, smoothing, output: loaded });
    const study = await uncertainty(scan, { ...OPTIONS, repeat, nodalSpacing: [11, 18, 200], smoothingFrom: loaded });
    expect(study.spacings.map(({ smoothing }) => smoothing)).toEqual(["2:3", "3:0.5", "3:0.5"]);
    expect(study.smoothingSource).toBe("from the loaded run of loaded.nrrd at NS 12, loaded.nrrd at NS 20");
  });

  test.each([
    [{ smoothing: "auto" }, /flatter its figures/],
    [{ smoothing: ["2:1", "2:2"] }, /2 for 3 nodal spacings/],
    [{ smoothingFrom: "nowhere" }, /holds no DVC result/],
    [{ targetMicrostrain: 0 }, /--target/],
    [{ noise: { deviation: 3, grain: 1 } }, /--noise/],
    [{ repeat: scan }, /very voxels of the first scan/],
  ])("refuses bad setting %#", async (options, message) => {
    const output = join(scratch, "never");
    await expect(uncertainty(scan, { ...OPTIONS, ...options, output })).rejects.toThrow(message);
    expect(existsSync(join(output, "uncertainty.json"))).toBe(false);
  });
});

describe("arithmetic", () => {
  test("a power law is recovered, with the spacing at which it meets the target", () => {
    const points = [10, 20, 40, 80].map((spacing) => [spacing, 50000 * spacing ** -1.5]);
    const fit = { coefficient: 50000, exponent: -1.5, rSquared: 1 };
    expect(trendOf(points, 250)).toEqual({ fit, smallestSpacing: 40, fittedSpacing: 35 });
    expect(trendOf(points, 1)).toEqual({ fit, smallestSpacing: null, fittedSpacing: null });
  });

  test("a spacing that meets the target by luck is passed over", () => {
    expect(
      trendOf(
        [
          [10, 190],
          [20, 260],
          [40, 100],
        ],
        200,
      ).smallestSpacing,
    ).toBe(40);
    expect(trendOf([[10, 190]], 200)).toEqual({ fit: null, smallestSpacing: 10, fittedSpacing: null });
  });

  test("the portable functions agree with Math's", () => {
    for (let x = -30; x < 30; x += 0.37) {
      expect(exp(x) / Math.exp(x)).toBeCloseTo(1, 11);
      expect(log(Math.exp(x))).toBeCloseTo(x, 12);
    }
    for (let degrees = 0; degrees <= 180; degrees += 7.5)
      expect(angleDegrees(Math.sin((degrees * Math.PI) / 180), Math.cos((degrees * Math.PI) / 180))).toBeCloseTo(
        degrees,
        10,
      );
  });
});
