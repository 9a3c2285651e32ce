// One specimen with anisotropic voxels, turned and sheared, through every result file. It doesn't fill its scan.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { dvc, strain } from "../../dist/host-node/index.js";
import { scratchFolder, testWith, voxwarp } from "../support/harness.js";
import { pair, saveScan, texture } from "../support/specimen.js";
import {
  COMPONENTS,
  greenLagrange,
  python,
  readCsv,
  readFloats,
  readTable,
  rms,
  rotation,
  smallStrain,
  text,
  times,
  uniformField,
} from "./support.js";

const scratch = scratchFolder();
const SIZE = [84, 60, 48];
const VOXEL = [20, 20, 32];
const STRETCH = [
  [1.003, 0.001, 0.002],
  [0.001, 1.002, 0],
  [0.002, 0, 0.992],
];
const GRADIENT = times(rotation([1, 2, 2], 3), STRETCH);
const SHIFT = [9, -14, 20];
const CENTRE = SIZE.map((length, axis) => ((length + 1) / 2) * VOXEL[axis]);
/** From micrometres, in the tables' axes. */
const truth = uniformField(GRADIENT, CENTRE, SHIFT);
const inVoxels = (...index) => truth(index.map((at, axis) => (at + 1) * VOXEL[axis])).map((u, axis) => u / VOXEL[axis]);
const bone = texture(1);
const scans = pair(SIZE, inVoxels, (x, y, z) => 40 + (bone(x, y, z) - 40) / (1 + Math.exp(x - 62)));
/** Its x axis points along the world's y. */
const HEADER = {
  spacing: VOXEL.map((side) => side / 1000),
  origin: [5, -3, 2],
  direction: [0, -1, 0, 1, 0, 0, 0, 0, 1],
};
const fixed = { ...scans[0], ...HEADER, name: "unloaded" };
const moved = {
  ...scans[1],
  ...HEADER,
  name: "loaded",
  data: Float32Array.from(scans[1].data, (grey) => 0.5 * grey + 30),
};
const output = join(scratch, "plain");
const folder = join(output, "NS12");

async function run(options) {
  const warnings = [];
  const onMessage = ({ level, text }) => level === "warning" && warnings.push(text);
  const [result] = await dvc(fixed, moved, { nodalSpacing: 12, threads: 1, output, onMessage, ...options });
  return { ...result, warnings };
}

/** Noise gives about 90 microstrain here. The measures differ by 750 or more. */
function expectStrain(found, expected, tolerance = 300e-6) {
  for (const [i, name] of COMPONENTS.entries())
    expect(Math.abs(found(name, i) - expected[i]), name).toBeLessThan(tolerance);
}

function expectAllStrains({ folder, summary }, expected) {
  const rows = readCsv(folder, "elements.csv");
  const { element } = rows.find(({ flag }) => flag === 0);
  expectStrain((name) => summary.strain[name].median, expected);
  expectStrain((name) => rows[element - 1][`strain_${name}`], expected);
  expectStrain((_, i) => readTable(join(folder, "results_elements_xyz.txt"))[element - 1][i + 1], expected);
  expectStrain((_, i) => readTable(join(folder, "results_xyz.txt"), 2)[0][i + 1], expected);
}

let plain;
beforeAll(async () => {
  plain = await run({ exports: ["field", "residual", "abaqus"], overlays: true });
}, 120_000);

describe("strain measures", () => {
  test("small strain takes in the rotation, and a warning says by how much", () => {
    expectAllStrains(plain, smallStrain(GRADIENT));
    expect(plain.summary.reliable).toBe(true);
    expect(plain.summary.rigidMotion.rotationDegrees).toBeCloseTo(3, 1);
    expect(plain.warnings).toEqual([
      expect.stringMatching(/turned by 3\.0 degrees.* 1400 microstrain.*--remove-rigid/),
    ]);
    expect(text(folder, "report.html")).toContain("turned by 3.0 degrees");
  });

  test("Green-Lagrange strain doesn't", async () => {
    const result = await run({ output: join(scratch, "green"), greenLagrange: true });
    expectAllStrains(result, greenLagrange(STRETCH));
    expect(result.warnings).toEqual([]);
  });

  test("removing the rigid motion leaves the stretch, and the output map as measured", async () => {
    const result = await run({ output: join(scratch, "rigid"), removeRigid: true, exports: ["abaqus"] });
    expectAllStrains(result, smallStrain(STRETCH));
    expect(result.warnings).toEqual([]);
    for (const axis of "xyz") expect(Math.abs(result.summary.displacementMicrons[axis].mean)).toBeLessThan(1e-4);
    expect(text(result.folder, "output_map.txt")).toBe(text(folder, "output_map.txt"));
    const [, first] = /D, 1, ux, (\S+)/.exec(text(result.folder, "disp.txt"));
    expect(Number(first)).toBeCloseTo(readCsv(result.folder, "nodes.csv")[0].ux_mm, 8);
    expect(text(result.folder, "abaqus.inp")).toContain(`\n1, 1, 1, ${first}\n`);
  });

  test("another measure doesn't replace a result unasked", async () => {
    await expect(run({ greenLagrange: true })).rejects.toThrow(/--force/);
    await expect(strain(folder, folder, { greenLagrange: true })).rejects.toThrow(/--force/);
  });

  test.each([
    [{ greenLagrange: true }, greenLagrange(STRETCH)],
    [{ removeRigid: true }, smallStrain(STRETCH)],
  ])("from an exact map turned by 140 degrees, %j is exact", async (options, expected) => {
    const field = uniformField(times(rotation([3, -1, 2], 140), STRETCH), [0, 0, 0], SHIFT);
    const points = [0, 100, 700].flatMap((x) => [0, 300].flatMap((y) => [50, 90].map((z) => [x, y, z])));
    const [map, to] = [join(scratch, "map.txt"), join(scratch, Object.keys(options)[0])];
    writeFileSync(map, points.map((point, i) => [i + 1, ...point, ...field(point)].join(" ")).join("\n"));
    await strain(map, to, { ...options, threads: 1 });
    expectStrain((_, i) => readTable(join(to, "results_elements_xyz.txt"))[1][i + 1], expected, 1e-9);
  });
});

describe("tables", () => {
  test("the CSV rows are those of BoneDVC's tables", () => {
    const [nodes, elements] = ["nodes.csv", "elements.csv"].map((name) => readCsv(folder, name));
    const map = readTable(join(folder, "output_map.txt"), 1);
    const principal = readTable(join(folder, "results_elements.txt"));
    const corners = text(folder, "elements.txt")
      .trim()
      .split("\n")
      .map((line) => line.split(",").slice(1).map(Number));
    const lengths = ["x_mm", "y_mm", "z_mm", "ux_mm", "uy_mm", "uz_mm"];
    expect(nodes.map(({ node }) => node)).toEqual(map.map(([id]) => id));
    expect(elements.map(({ element }) => element)).toEqual(principal.map(([id]) => id));
    expect(rms(nodes.flatMap((row, i) => lengths.map((name, c) => 1000 * row[name] - map[i][c + 1])))).toBeLessThan(
      1e-6,
    );
    const centre = (i, c) => corners[i].reduce((sum, id) => sum + map[id - 1][c + 1], 0) / 8;
    expect(rms(elements.flatMap((row, i) => lengths.map((name, c) => 1000 * row[name] - centre(i, c))))).toBeLessThan(
      1e-6,
    );
    expect(rms(elements.map((row, i) => row.strain_e3 - principal[i][3]))).toBeLessThan(1e-9);
  });

  test("the summary's figures are those of the unflagged rows", () => {
    const rows = readCsv(folder, "elements.csv");
    const measured = rows.filter(({ flag }) => flag === 0);
    const { elements, displacementMicrons, noise, resolutionVoxels, resolutionMicrons } = JSON.parse(
      text(folder, "summary.json"),
    );
    expect(rows.filter(({ x_mm }) => x_mm > 1.6).every(({ flag }) => flag === 1)).toBe(true);
    expect(elements.measured).toBe(measured.length);
    expect(elements.measured + elements.extrapolated + elements.failed).toBe(rows.length);
    const moves = measured.map(({ uy_mm }) => 1000 * uy_mm);
    expect(displacementMicrons.y.max).toBeCloseTo(Math.max(...moves), 3);
    expect(displacementMicrons.y.mean).toBeCloseTo(moves.reduce((a, b) => a + b) / moves.length, 3);
    const bars = measured.map((row) => rms([row.sd_ux_mm, row.sd_uy_mm, row.sd_uz_mm])).sort((a, b) => a - b);
    expect((1000 * bars[bars.length >> 1]) / noise.displacementMicrons).toBeCloseTo(1, 1);
    expect(resolutionMicrons[2] / (32 * resolutionVoxels)).toBeCloseTo(1, 1);
  });

  testWith("python:meshio")(
    "meshio reads the .vtu and the Abaqus file, and every cell has positive volume",
    async () => {
      const found = await python(
        `import json, sys, meshio, numpy as np
folder = sys.argv[1]
grid, model = meshio.read(folder + "/result.vtu"), meshio.read(folder + "/abaqus.inp")
def volumes(mesh):
    p = mesh.points[mesh.cells_dict["hexahedron"]]
    edges = [(0, 1, 3, 4), (1, 2, 0, 5), (2, 3, 1, 6), (3, 0, 2, 7), (4, 7, 5, 0), (5, 4, 6, 1), (6, 5, 7, 2), (7, 6, 4, 3)]
    all = np.array([np.linalg.det(p[:, list(others)] - p[:, [at]]) for at, *others in edges])
    return [all.min(), all.max()]
def columns(fields):
    for name, values in fields.items():
        if values.ndim == 1: yield name, values.tolist()
        else: yield from ((name.replace("displacement", "u") + axis, values[:, i].tolist()) for i, axis in enumerate("xyz"))
print(json.dumps({"volumes": volumes(grid) + volumes(model),
    "nodes": dict(columns({"": grid.points, **grid.point_data})),
    "elements": dict(columns({"": grid.points[grid.cells[0].data].mean(1), **{k: v[0] for k, v in grid.cell_data.items()}})),
    "same": bool(np.allclose(grid.points, model.points) and (grid.cells[0].data == model.cells[0].data).all()),
    "measured": model.cell_sets["MEASURED"][0].tolist()}))`,
        folder,
      );
      for (const volume of found.volumes) expect(volume).toBeCloseTo(0.24 * 0.24 * 0.384, 9);
      expect(found.same).toBe(true);
      for (const kind of ["nodes", "elements"]) {
        const rows = readCsv(folder, `${kind}.csv`);
        for (const heading of Object.keys(rows[0])) {
          const values = found[kind][heading.replace("_mm", "")];
          const tolerance = /^(bone|co)/.test(heading) ? 1e-4 : 1e-8;
          expect(rms(rows.map((row, i) => row[heading] - values[i])), heading).toBeLessThan(tolerance);
        }
      }
      expect(found.measured).toEqual(found.elements.flag.flatMap((flag, i) => (flag === 0 ? [i] : [])));
    },
  );

  test("the Abaqus file prescribes what disp.txt does", () => {
    const wanted = text(folder, "disp.txt").replace(/D, (\d+), u(.), (\S+)\r/g, (_, id, axis, value) =>
      [id, "xyz".indexOf(axis) + 1, "xyz".indexOf(axis) + 1, value].join(", "),
    );
    expect(text(folder, "abaqus.inp")).toContain(`*BOUNDARY\n${wanted}*OUTPUT`);
  });
});

describe("volumes", () => {
  const at = (x, y, z) => x + SIZE[0] * (y + SIZE[1] * z);

  test("the dense field is in world millimetres", () => {
    const field = readFloats(folder, "field.nrrd");
    for (const index of [
      [0, 0, 0],
      [31, 17, 40],
      [55, 59, 47],
    ]) {
      const [u, v, w] = truth(index.map((place, axis) => (place + 1) * VOXEL[axis]));
      expect(rms([-v, u, w].map((microns, i) => 1000 * field[3 * at(...index) + i] - microns))).toBeLessThan(0.3);
    }
  });

  test("the residual is noise, in the fixed scan's greys", () => {
    const residual = readFloats(folder, "residual.nrrd");
    const inside = residual.filter(Number.isFinite);
    expect(residual.length).toBe(fixed.data.length);
    expect(inside.length / residual.length).toBeGreaterThan(0.85);
    expect(inside.length).toBeLessThan(residual.length);
    // Each scan has noise of 4.
    expect(rms(inside)).toBeGreaterThan(4);
    expect(rms(inside)).toBeLessThan(6.5);
  });

  test("overlays lie where their elements do", () => {
    const { uy, flag } = plain.elements;
    const first = readCsv(folder, "elements.csv")[0];
    const [x, y, z] = [first.x_mm - 0.02, first.y_mm - 0.02, first.z_mm - 0.032];
    expect(rms([5 - y, x - 3, 2 + z].map((place, axis) => place - uy.origin[axis]))).toBeLessThan(1e-9);
    expect(uy.data[0]).toBeCloseTo(first.uy_mm, 7);
    expect(flag.data.filter((value) => value === 0).length).toBe(plain.summary.elements.measured);
    for (const { residualBefore, residualAfter } of plain.slices)
      expect(rms(residualAfter.filter(Number.isFinite))).toBeLessThan(0.3 * rms(residualBefore));
  });
});

describe("a mesh of the user's own", () => {
  const POINTS = [
    [7, 0.3, 0.41, 0.5],
    [12, 1.1, 0.9, 1.25],
    [40, 0.02, 0.02, 0.032],
  ];
  const fixedWidth = ([id, ...point]) =>
    `${id}`.padStart(9) + "0".padStart(9).repeat(2) + point.map((x) => x.toExponential(13).padStart(21)).join("");
  const lines = (format) => POINTS.map(format).join("\n");

  async function sample(content, options) {
    const mesh = join(scratch, "mesh.txt");
    writeFileSync(mesh, content);
    const result = await run({ mesh, ...options });
    expect(result.reused).toBe(true);
    return { ...result, rows: readCsv(folder, "mesh_displacements.csv") };
  }

  function expectTruth(rows, toMesh = (microns) => microns.map((value) => value / 1000), tolerance = 3e-4) {
    for (const [i, [, ...point]] of POINTS.entries()) {
      const wanted = toMesh(truth(point.map((mm) => 1000 * mm)));
      expect(rms([rows[i].ux, rows[i].uy, rows[i].uz].map((u, axis) => u - wanted[axis]))).toBeLessThan(tolerance);
    }
  }

  test.each([
    ["a bare table", lines((row) => row.join("\t"))],
    [
      "a spreadsheet's table",
      `My mesh\nZ [mm];Node ID;X [mm];Y [mm];T\n${lines(([id, x, y, z]) => [z, id, x, y, "hot end"].join(";").replaceAll(".", ","))}`,
    ],
    ["an ANSYS deck", `/PREP7\n${lines((row) => `N, ${row.join(", ")} ! a node`)}\nE, 1, 2, 3\n`],
    [
      "an ANSYS archive",
      `NBLOCK,6,SOLID\n(3i9,6e21.13e3)\n${lines(fixedWidth)}\nN,R5.3,LOC,-1,\nEBLOCK,19\n(19i9)\n 1 1 1 1\n`,
    ],
    [
      "an Abaqus model",
      `*Heading\n** 1, 2, 3, 4\n*NODE, NSET=A\n${lines((row) => row.join(", "))}\n*Element, type=T3D2\n1, 7, 12\n*Node Output\nU\n`,
    ],
  ])("from %s", async (_, content) => {
    const { rows } = await sample(content);
    expect(rows.map(({ node, flag }) => [node, flag])).toEqual([
      [7, 0],
      [12, 0],
      [40, expect.any(Number)],
    ]);
    expectTruth(rows);
    expect(text(folder, "mesh_disp.txt")).toContain(`D, 12, uy, ${rows[1].uy.toExponential(8)}\r\n`);
    expect(text(folder, "mesh_boundary.inp")).toContain(`\n12, 2, 2, ${rows[1].uy.toExponential(8)}\n`);
  });

  test("an Abaqus instance names and moves its nodes", async () => {
    const part = `*Part, name=P\n*Node\n${lines(([id, x, y, z]) => [id, x - 10, y, z].join())}\n*End Part`;
    const assembly =
      "*Assembly\n*Instance, name=Bone-1, part=P\n10., 0., 0.\n*End Instance\n*Node\n7, 0., 0., 99.\n*End Assembly";
    expectTruth((await sample(`${part}\n${assembly}`)).rows);
    expect(text(folder, "mesh_boundary.inp")).toContain("\nBone-1.7, 1, 1, ");
    await expect(sample(`${part}\n${assembly.replace("0.\n", "0.\n0,0,0,0,0,1,90\n")}`)).rejects.toThrow(
      /line 10.*rotated/,
    );
  });

  test("in other units and axes", async () => {
    const fromCorner = lines(([, ...point]) => point.map((mm, axis) => 1000 * mm - VOXEL[axis] / 2).join());
    const { rows } = await sample(fromCorner, { meshUnits: "um", meshFrame: "corner" });
    const tables = (await sample(lines((row) => row.join()))).rows;
    expect(rms(rows.map(({ uy }, i) => uy - 1000 * tables[i].uy))).toBeLessThan(1e-5);
    const inWorld = lines(([id, x, y, z]) => [id, 5 - (y - 0.02), x - 0.02 - 3, 2 + z - 0.032].join());
    expectTruth((await sample(inWorld, { meshFrame: "world" })).rows, ([u, v, w]) => [-v / 1000, u / 1000, w / 1000]);
  });

  test("nodes in air are flagged, and those outside the scan get no condition", async () => {
    const { rows, warnings } = await sample(`${lines((row) => row.join())}\n50,1.66,0.6,0.7\n60,9,0.6,0.7`);
    expect(rows.slice(3).map(({ flag, ux }) => [flag, Number.isNaN(ux)])).toEqual([
      [1, false],
      [3, true],
    ]);
    expect(text(folder, "mesh_disp.txt")).not.toContain("D, 60,");
    expect(warnings.join("\n")).toMatch(/1 of its 5 nodes lie outside.*extrapolated/s);
  });

  test.each([
    ["1,300,400,500\n2,600,400,500", /2 of its 2 nodes lie outside.*--mesh-units/s],
    ["1,0.3,0.4,0.5\n1,0.6,0.4,0.5", /line 2.*node 1 is listed twice/],
    ["1,0.3,0.4,0.5\n2,0.6,oops,0.5", /line 2.*"oops" is not a number/],
    ["1,NaN,0.4,0.5\n2,0.6,0.4,0.5", /line 1.*"NaN" is not a number/],
    ["node,x,y\n1,0.3,0.4", /no column z/],
    ["solid bone\nendsolid", /lists no nodes/],
  ])("a bad mesh is refused before the registration: %j", async (content, message) => {
    const elsewhere = join(scratch, "never");
    await expect(sample(content, { output: elsewhere })).rejects.toThrow(message);
    expect(existsSync(join(elsewhere, "NS12"))).toBe(false);
  });
});

describe("the folder", () => {
  test("has the same bytes on other threads and memory, and --force drops the old exports", async () => {
    const exports = ["field", "residual", "abaqus"];
    const other = await run({ output: join(scratch, "again"), threads: 3, memory: "100M", exports });
    const names = readdirSync(other.folder).filter((name) => !name.startsWith("cronLog"));
    expect(names).toEqual(expect.arrayContaining(["report.html", "result.vtu", "residual.nrrd"]));
    for (const name of names)
      expect(readFileSync(join(other.folder, name)).equals(readFileSync(join(folder, name))), name).toBe(true);
    writeFileSync(join(other.folder, "notes.txt"), "mine");
    await run({ output: join(scratch, "again"), force: true, smoothing: "2:10" });
    expect(readdirSync(other.folder).filter((name) => /nrrd|inp|notes/.test(name))).toEqual(["notes.txt"]);
  });

  test("a missing report is made again", async () => {
    const { size } = statSync(join(folder, "report.html"));
    rmSync(join(folder, "report.html"));
    expect((await run()).reused).toBe(false);
    expect(statSync(join(folder, "report.html")).size).toBe(size);
  });

  test("a load series gets a .pvd and a table, in which names stay text", async () => {
    const series = join(scratch, "series");
    mkdirSync(series);
    const names = ["0.nrrd", '=1+1,"a".nrrd', "2.nrrd"];
    for (const [i, name] of names.entries()) saveScan(join(series, name), scans[Math.min(i, 1)], 20);
    const args = ["dvc", ...names, "--nodal-spacing", "20", "--export", "abaqus", "--remove-rigid", "-o", "."];
    expect((await voxwarp(args, { cwd: series })).status).toBe(0);
    const steps = [...text(series, "NS20", "series.pvd").matchAll(/timestep="(\d)" part="0" file="(.*?)"/g)];
    expect(steps.map(([, step, file]) => [step, existsSync(join(series, "NS20", file))])).toEqual([
      ["1", true],
      ["2", true],
    ]);
    expect(text(series, "NS20", "series.csv")).toContain(`\n1,"'=1+1,""a"".nrrd",1,`);
    expect(existsSync(join(series, "NS20", "step2", "abaqus.inp"))).toBe(true);
  });

  test.each([
    [{ exports: ["abaqsu"] }, /--export.*abaqus/s],
    [{ meshUnits: "um" }, /there is none/],
    [{ exports: ["field"], output: undefined }, /no output folder/],
  ])("%j is refused", (options, message) => expect(run(options)).rejects.toThrow(message));
});
