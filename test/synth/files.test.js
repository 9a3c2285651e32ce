import { chmodSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { parseColourMap } from "../../dist/host-common/jobs/synth/colour-maps.js";
import * as library from "../../dist/host-node/index.js";
import { awkwardGrid, plainGrid, subtract, worldOf } from "../support/geometry.js";
import { execute, testWith } from "../support/harness.js";
import { largestError, load, volumeOf } from "../support/volumes.js";
import { ballCase, synthWorkspace } from "./support.js";

const { folder, path, result, save } = synthWorkspace();
const floats = (bytes) => [...new Float32Array(new Uint8Array(bytes).buffer)];

function written(name, ...parts) {
  writeFileSync(path(name), Buffer.concat(parts.map((part) => Buffer.from(part.buffer ?? part))));
  return path(name);
}

describe("RVF", () => {
  const values = Array.from({ length: 18 }, (_, at) => at / 2);

  test.each([Float32Array, Float64Array])("is read in either precision, and written back", async (Type) => {
    const file = written("field.rvf", "3 2 1\n0.5 1 2.5\n", Type.from(values));
    const field = await load(file);
    expect([field.size, field.spacing, [...field.data]]).toEqual([[3, 2, 1], [0.5, 1, 2.5], values]);
    await library.convertVolume(file, path("copy.rvf"), { threads: 1 });
    expect(readFileSync(path("copy.rvf"))).toEqual(readFileSync(file));
  });

  test("a short file and a grid that it can't hold are refused", async () => {
    await expect(load(written("short.rvf", "3 2 2\n1 1 1\n", Float32Array.from(values)))).rejects.toThrow(/144 bytes/);
    await expect(
      save(
        volumeOf(awkwardGrid([2, 2, 2]), (p) => p),
        "turned.rvf",
      ),
    ).rejects.toThrow(/origin or a direction/);
  });
});

describe("points", () => {
  const points = [
    [1.5, -2, 3],
    [4, 5, 6e-7],
  ];

  test("VTK PolyData", async () => {
    await library.writePoints(path("points.vtk"), { kind: "point", points });
    expect(readFileSync(path("points.vtk"), "utf8")).toMatch(
      /^# vtk DataFile Version 3.0\n.*\nASCII\nDATASET POLYDATA\nPOINTS 2 double\n1.5 -2 3\n4 5 6e-7\nVERTICES 2 4\n1 0\n1 1\n$/,
    );
    await expect(library.writePoints(path("points.vtk"), { kind: "index", points })).rejects.toThrow(/indices/);
  });

  test("a spreadsheet's error is not taken for a comment", async () => {
    await expect(library.readPoints(written("error.csv", "x,y,z\n#N/A,2,3\n4,5,6"))).rejects.toThrow(/line 2.*#N\/A/);
  });

  testWith("transformix")("transformix reads our landmarks and parameters", async () => {
    await library.writePoints(path("points.txt"), { kind: "point", points });
    await library.writeElastixParameters(path("shift.txt"), {
      ...{ Transform: ["TranslationTransform"], NumberOfParameters: [3], TransformParameters: [1, 2, 3] },
      ...{ FixedImageDimension: [3], MovingImageDimension: [3], Size: [4, 4, 4], UseDirectionCosines: [true] },
    });
    const { status } = await execute("transformix", ["-def", "points.txt", "-tp", "shift.txt", "-out", "."], {
      cwd: folder,
    });
    expect(status).toBe(0);
    expect(readFileSync(path("outputpoints.txt"), "utf8")).toContain("OutputPoint = [ 2.500000 0.000000 6.000000 ]");
  });
});

describe("colour maps", () => {
  test.each([
    "0.5 0 0 255\n2 255 0 0",
    "My colours\r\nvalue,red,green,blue\r\n2,255,0,0\r\n\r\n,,,\r\n0.5,0,0,255 # blue\r\n",
    "B,G,R,note,Value\n255,0,0,cold end,0.5\n0,0,255,hot,2",
    "value, red, green, blue\n0.5 0 0 255\n2 255 0 0",
    "Wert;Rot;Grün;Blau\n0,5;0;0;1\n2;1;0;0\n",
    '"5E-01"\t"0"\t"0"\t"255"\n"2"\t"255"\t"0"\t"0"',
  ])("%j", (text) => {
    expect(parseColourMap(text, "map")).toEqual([
      [0.5, 0, 0, 255],
      [2, 255, 0, 0],
    ]);
  });

  test.each([
    ["value,r,g,b\n#DIV/0!,0,0,0\n1,1,1,1\n2,0,0,0", /line 2.*DIV/],
    ["r,g,b,value\n0 0 0 0\n1 1 1 1", /line 2.*column names/],
    ["", /no row of numbers/],
    ["0 0 0 0\n1 1 1", /line 2.*3 number/],
    ["0 0 0 0\n1 1 1 300", /from 0 to 255/],
    ["0 red 0 0\n1 1 1 1\n2 0 0 0", /line 1.*"red"/],
  ])("%j is refused", (text, message) => {
    expect(() => parseColourMap(text, "map")).toThrow(message);
  });
});

describe("PREDICT", () => {
  const grid = awkwardGrid([2, 3, 2]);

  test("an image has y slowest, and comes back as it went", async () => {
    const image = volumeOf(grid, (_, [x, y, z]) => x + 10 * y + 100 * z, { Type: Int16Array });
    await library.exportPredict(image, path("image.img"));
    expect(floats(readFileSync(path("image.img")))).toEqual([0, 1, 100, 101, 10, 11, 110, 111, 20, 21, 120, 121]);
    const back = await result((to) => library.importPredict(path("image.img"), to, { reference: image }));
    expect([...back.data]).toEqual([...image.data]);
    await expect(library.importPredict(path("image.img"), path(), { size: 3 })).rejects.toThrow(/48/);
  });

  test("a deformation holds indices from 1, y first", async () => {
    const goes = ([x, y, z]) => [1.5 * x, y - 0.25, z + y];
    const stored = volumeOf(grid, (_, index) => [1, 0, 2].map((axis) => goes(index)[axis] + 1));
    const file = written("atrophy.def", stored.data);
    const field = await result((to) => library.importPredict(file, to, { reference: stored, deformation: true }));
    expect(largestError(field, (p, index) => subtract(worldOf(grid, goes(index)), p))).toBeLessThan(1e-5);
  });

  test("the target lies on cells", async () => {
    const tissue = ([x, y]) => 0.5 + 0.1 * x - 0.05 * y;
    const target = await result((to, options) => library.predictTargetVolume(volumeOf(grid, tissue), 0.2, to, options));
    expect(target.size).toEqual([1, 2, 1]);
    expect(largestError(target, (p) => 1 - 0.2 * tissue(p))).toBeLessThan(1e-6);
  });
});

// The stand-in keeps what it was given, and answers with a constant velocity.
describe.skipIf(process.platform === "win32")("Simul@trophy, against a stand-in", () => {
  const grid = plainGrid([12, 12, 8], [1, 1, 2], [5, 6, 7]);
  const { target, mask } = ballCase(grid, 3, 0.75);
  const run = (settings) =>
    result((to, options) =>
      library.runSimulatrophy(target, mask, to, { ...options, executable: path("stand in"), ...settings }),
    );
  const given = () => readFileSync(path("arguments"), "utf8").split("\n");

  function program(name, script) {
    writeFileSync(path(name), `#!/usr/bin/env node\nprocess.chdir(__dirname);\n${script}\n`);
    chmodSync(path(name), 0o755);
    return path(name);
  }

  beforeAll(async () => {
    await save(
      volumeOf(grid, () => [0.5, -1, 2]),
      "velocity.nii.gz",
    );
    program(
      "stand in",
      `const fs = require("node:fs");
      const args = process.argv.slice(2);
      const value = (flag) => args[args.indexOf(flag) + 1];
      fs.writeFileSync("arguments", args.join("\\n"));
      fs.copyFileSync(value("-atrophyFile"), "atrophy.mha");
      fs.copyFileSync(value("-maskFile"), "labels.mha");
      fs.copyFileSync("velocity.nii.gz", value("-resPath") + value("-resultsFilenamesPrefix") + "T1vel.nii.gz");`,
    );
  });

  test("it gets the atrophy map, the labels and the model, and its field comes back", async () => {
    const field = await run({ lame: [1, 2, 3, 4], radius: 1, kernel: "box" });
    expect(largestError(field, () => [0.5, -1, 2])).toBeLessThan(1e-6);
    expect(given().join(" ")).toMatch(
      /^-parameters 1,2,3,4 -boundary_condition dirichlet_at_walls .* -numOfTimeSteps 1 /,
    );
    expect([...(await load(path("atrophy.mha"))).data]).toEqual([...mask.data.map((value) => value / 4)]);
    const { data } = await load(path("labels.mha"));
    expect([...data.subarray(12 * (6 + 12 * 4)).subarray(0, 12)]).toEqual([0, 0, 1, 3, 3, 3, 3, 3, 3, 3, 1, 0]);
    expect(existsSync(given()[given().indexOf("-resPath") + 1])).toBe(false);
  });

  test("a coarser grid and a region", async () => {
    const field = await run({ scale: [2, 2, 1], region: { start: [2, 3, 0], size: [8, 8, 8] } });
    const labels = await load(path("labels.mha"));
    expect([field.size, labels.size, new Set(labels.data)]).toEqual([grid.size, [6, 6, 8], new Set([1, 3])]);
    expect(given()[given().indexOf("-domainRegion") + 1]).toBe("1 1 0 4 5 8");
  });

  test("failures are explained", async () => {
    await expect(run({ executable: path("absent") })).rejects.toThrow(/can't be run \(ENOENT\)/);
    await expect(
      run({ executable: program("failing", 'console.log("diverged"); process.exitCode = 3;') }),
    ).rejects.toThrow(/status 3.*diverged/s);
    await expect(run({ executable: program("idle", "") })).rejects.toThrow(/no velocity field/);
  });
});
