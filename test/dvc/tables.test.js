import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { strain } from "../../dist/host-node/index.js";
import { scratchFolder, testWith, voxwarp } from "../support/harness.js";
import { shared } from "../support/paths.js";
import { largestDifference } from "../support/volumes.js";

const folder = scratchFolder();
const text = (...parts) => readFileSync(join(...parts), "latin1");

/** The rows that hold a number and then only values. */
function rows(table) {
  return table
    .split("\n")
    .filter((line) => /^ *\d+( +-?\d+\.\d+)+\s*$/.test(line))
    .map((line) => line.trim().split(/ +/).map(Number));
}

testWith("../shared")("the tables agree with those of BoneDVC's solver and ANSYS", async () => {
  const [theirs, ours] = [shared("data", "bonedvc"), join(folder, "sample")];
  expect((await voxwarp(["strain", join(theirs, "output_map.txt"), "-o", ours])).status).toBe(0);
  for (const name of ["nodes.txt", "elements.txt"]) expect(text(ours, name) === text(theirs, name), name).toBe(true);

  const [found, expected] = [ours, theirs].map((root) => text(root, "disp.txt").trimEnd().split("\r\n"));
  const labels = (lines) => lines.map((line) => line.replace(/-?\d+\.\d{12}$/, ""));
  const values = (lines) => lines.map((line) => Number(line.split(",")[3]));
  expect(labels(found)).toEqual(labels(expected));
  expect(largestDifference(values(found), values(expected))).toBeLessThanOrEqual(1e-10);

  const counts = { results: 2197, results_xyz: 2197, results_elements: 1728, results_elements_xyz: 1728 };
  for (const [name, count] of Object.entries(counts)) {
    const tables = [ours, theirs].map((root) => text(root, `${name}.txt`));
    expect(rows(tables[0])).toHaveLength(count);
    expect(largestDifference(...tables.map((table) => rows(table).flat())), name).toBeLessThanOrEqual(1e-9);
    const layouts = tables.map((table) => table.match(/^ +17( +-?0\.\d+)+ *\r?\n/m)[0].replace(/[ -]0\.\d+/g, "#"));
    expect(layouts[0]).toBe(layouts[1]);
  }
});

describe("the map of an affine field", () => {
  const gradient = [
    [0.001, 0.004, 0],
    [0.002, 0.001, 0],
    [0, 0, -0.01],
  ];
  const nodes = [0, 100, 200].flatMap((z) => [50, 150].flatMap((x) => [0, 100, 200, 300].map((y) => [x, y, z])));
  const table = nodes.map((p, i) => [
    i + 1,
    ...p,
    ...gradient.map(([a, b, c]) => 0.5 + a * p[0] + b * p[1] + c * p[2]),
  ]);
  let made = 0;

  async function derive(content) {
    const path = join(folder, `map${++made}.txt`);
    writeFileSync(path, content);
    await strain(path, join(folder, `out${made}`), { threads: 1 });
    return (name) => text(folder, `out${made}`, name);
  }
  const plain = table.map((row) => row.join(" ")).join("\n");

  test("gives that strain in every element and node, with engineering shear", async () => {
    const read = await derive(plain);
    const equivalent = Math.sqrt((0.006 ** 2 + 0.008 ** 2 + 0.014 ** 2) / 2) / 1.3;
    const expected = {
      "results_elements_xyz.txt": [6, [0.001, 0.001, -0.01, 0.006, 0, 0]],
      "results_elements.txt": [6, [0.004, -0.002, -0.01]],
      "results_xyz.txt": [24, [0.001, 0.001, -0.01, 0.006, 0, 0]],
      "results.txt": [24, [0.004, -0.002, -0.01, 0.014, equivalent]],
    };
    for (const [name, [count, values]] of Object.entries(expected)) {
      const truth = Array.from({ length: count }, (_, i) => [i + 1, ...values]);
      expect(largestDifference(rows(read(name)).flat(), truth.flat()), name).toBeLessThan(1e-10);
    }
    expect(read("elements.txt").split("\r\n")[0]).toBe("E, 1, 2, 6, 5, 9, 10, 14, 13 ");
    expect(read("nodes.txt").split("\r\n")[1]).toBe("N, 2, 0.050000, 0.100000, 0.000000");
  });

  test("reads the same after a spreadsheet has sorted and saved it", async () => {
    const expected = (await derive(plain))("disp.txt");
    const lines = table.toReversed().map((row) => row.join(";").replaceAll(".", ","));
    const saved = Buffer.from(`\ufeffNode;x;y;z;u;v;w\r\n${lines.join("\r\n")}\r\n;;;;;;\r\n`, "utf16le");
    expect((await derive(saved))("disp.txt")).toBe(expected);
  });

  test.each([
    ["cut short", plain.split("\n").slice(0, -1).join("\n"), /23 nodes don't fill a lattice/],
    ["with a word for a number", plain.replace("\n5 150", "\n5 abc"), /line 5/],
    ["empty", "", /no rows of nodes|empty/],
  ])("%s is refused", async (_name, content, message) => {
    await expect(derive(content)).rejects.toThrow(message);
  });
});
