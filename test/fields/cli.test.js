import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { parseDeformArguments } from "../../dist/host-node/cli/deform-parser.js";
import { add, isInside, plainGrid } from "../support/geometry.js";
import { execute, testWith, voxwarp } from "../support/harness.js";
import { largestError, load, volumeOf, workspace } from "../support/volumes.js";

const { folder, path, save } = workspace();
const run = (line) => voxwarp(line.split(" "), { cwd: folder });
const grid = plainGrid([12, 10, 8], [1, 2, 1.5], [-3, 4, 5]);
const ramp = ([x, y, z]) => 2 * x - 3 * y + z;
const stretch = ([x]) => [0.1 * x, 1, 0];

/** Runs a command that writes `name`, and loads that. */
async function made(line, name = line.split(" ").at(-1)) {
  const { status, stdout, stderr } = await run(line);
  expect(status, stderr).toBe(0);
  return { ...(await load(path(name))), stdout };
}

const rampAt = (to) => (p) => (isInside(grid, to(p), 0) ? ramp(to(p)) : undefined);

beforeAll(async () => {
  await save(volumeOf(grid, ramp), "image.mha");
  await save(volumeOf(grid, stretch), "field.mha");
  await save(volumeOf({ ...grid, origin: [900, 0, 0] }, stretch), "far.mha");
  await save(
    volumeOf(grid, (_, index) => [0, `${index}` === "3,4,5" ? Number.NaN : 0, 0]),
    "nan.mha",
  );
  await save(
    volumeOf(grid, ([x]) => [-2 * x, 0, 0]),
    "folded.mha",
  );
});

test("warp takes a negative weight and writes a residual", async () => {
  const out = await made(
    "warp image.mha field.mha --weight -1 -i linear --nan --residual left.mha --against image.mha -o back.nii",
  );
  expect(
    largestError(
      out,
      rampAt(([x, y, z]) => [0.9 * x, y - 1, z]),
    ),
  ).toBeLessThan(1e-4);
  expect(largestError(await load(path("left.mha")), ([x, y]) => (y > 4 ? 3 - 0.2 * x : undefined))).toBeLessThan(1e-4);
  expect(out.stdout).toMatch(/root mean square 2\.\d+/);
});

testWith("plastimatch")("warp goes the way that plastimatch does", async () => {
  await execute("plastimatch", ["warp", "--input", "image.mha", "--xf", "field.mha", "--output-img", "theirs.mha"], {
    cwd: folder,
  });
  const [ours, theirs] = [await made("warp image.mha field.mha -i linear -o ours.mha"), await load(path("theirs.mha"))];
  const wanted = (p, [x, y, z]) =>
    isInside(grid, add(p, stretch(p)), 0) ? theirs.data[x + 12 * (y + 10 * z)] : undefined;
  expect(largestError(ours, wanted)).toBeLessThan(1e-4);
});

test.each([
  ["jacobian field.mha --stencil geometric", () => 1.1],
  ["divergence field.mha", () => 0.1],
  ["curl field.mha", () => [0, 0, 0]],
  ["circulation-density field.mha", () => 0],
  ["strain field.mha --green-lagrange", () => [0.105, 0, 0, 0, 0, 0]],
  ["compose field.mha field.mha --outside nearest", ([x]) => (Math.abs(x - 2) < 4 ? [0.21 * x, 2, 0] : undefined)],
  ["decompose field.mha field.mha", () => [0, 0, 0]],
  ["invert field.mha", ([x]) => [-x / 11, -1, 0]],
  ["pad field.mha --after 0,0,1", (p) => (isInside(grid, p) ? stretch(p) : [0, 0, 0])],
  ["resample field.mha --size 6x5x4", stretch],
  ["to-deformation field.mha", (p) => add(p, stretch(p))],
  ["to-displacement field.mha", ([x, y, z]) => [-0.9 * x, 1 - y, -z]],
])("field %s", async (line, wanted) => {
  expect(largestError(await made(`field ${line} -o result.nrrd`), wanted)).toBeLessThan(2e-4);
});

test("field points reads indices and writes CSV", async () => {
  writeFileSync(path("points.txt"), "index\r\n1\r\n8 1 2\r\n");
  expect((await run("field points field.mha points.txt")).stderr).toMatch(/indices.*--reference/);
  await run("field points field.mha points.txt --reference image.mha -o points.csv");
  expect(readFileSync(path("points.csv"), "utf8")).toBe("x,y,z\n5.5,7,8\n");
});

describe("deform's commands", () => {
  test("transform is linear, on the field's grid, with the affine after the field", async () => {
    await save(volumeOf(plainGrid([4, 3, 3], [1, 1, 1], [0, 8, 8]), stretch), "small.vtk");
    const lines = [
      "#Insight Transform File V1.0",
      "#Transform 0",
      "Transform: AffineTransform_double_3_3",
      "Parameters: 2 0 0 0 1 0 0 0 1 0.5 0 0",
      "FixedParameters: 0 0 0",
    ];
    writeFileSync(path("affine.txt"), lines.join("\n"));
    const out = await made("transform -a affine.txt image.mha small.vtk moved.vtk");
    expect(out.size).toEqual([4, 3, 3]);
    expect(
      largestError(
        out,
        rampAt(([x, y, z]) => [2.2 * x + 0.5, y + 1, z]),
      ),
    ).toBeLessThan(1e-4);
  });

  test.each([
    ["jacobian", 1.1],
    ["divergence", 0.1],
  ])("%s writes float64", async (name, wanted) => {
    const out = await made(`${name} field.mha ${name}.vtk`);
    expect(out.type).toBe("float64");
    expect(largestError(out, () => wanted)).toBeLessThan(1e-6);
  });

  test("regularize writes result_def.vtk", async () => {
    const out = await made("regularize field.mha -p 0.001 -l 3", "result_def.vtk");
    expect(largestError(out, () => [out.data[0], 1, 0])).toBeLessThan(0.05);
  });

  test("numbered and single-dash options", () => {
    const option = (names, numbered) => ({ names, numbered, value: "FILE", describe: "" });
    const options = { fixed: option(["-f"], true), mask: option(["-fm"]), start: option(["-d0"]) };
    const parse = (line) => parseDeformArguments("registration", line.split(" "), { positionals: [], options });
    const parsed = parse("-f1 b -fm m -f a -d0 -3 --num-threads 0");
    expect([parsed.list("fixed"), parsed.values.mask, parsed.number("start"), parsed.flags.threads]).toEqual([
      ["a", "b"],
      "m",
      -3,
      undefined,
    ]);
    expect(() => parse("-f a -f0 b")).toThrow(/-f0 is given twice/);
    expect(() => parse("-f1 a").list("fixed")).toThrow(/-f0 is missing/);
    expect(() => parse("-fm -f a")).toThrow(/-fm needs a value/);
    expect(() => parse("--num-thread 2")).toThrow(/Did you mean "--num-threads"/);
  });
});

describe("bad input", () => {
  test.each([
    ["warp field.mha image.mha", /image.mha: it is a scalar image.*order of the arguments/],
    ["warp image.mha nan.mha", /nan.mha: the vector at voxel \(3, 4, 5\) holds NaN.*--nan-as-zero/],
    ["field compose field.mha nan.mha", /nan.mha: the vector at voxel \(3, 4, 5\)/],
    ["warp image.mha far.mha", /far.mha: the field \(x 899.5 to .* doesn't overlap image.mha/],
    ["field invert folded.mha", /folded.mha: the field folds in 693 cell/],
    ["warp image.mha field.mha -i lineer", /Did you mean "Linear"/],
    ["warp image.mha field.mha --weight half", /--weight: "half" is not a number/],
    ["warp image.mha field.mha --residual r.mha", /--against FILE/],
    ["field resample field.mha --spacing 1e-9", /past the limit/],
    ["field inverse field.mha", /Did you mean "invert"/],
  ])("%s", async (line, message) => {
    const { status, stderr } = await run(`${line} -o never.mha`);
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
    expect(existsSync(path("never.mha"))).toBe(false);
    expect(readdirSync(folder).filter((name) => name.startsWith("."))).toEqual([]);
  });

  test("--nan-as-zero reads such a field", async () => {
    expect(largestError(await made("warp image.mha nan.mha --nan-as-zero -o same.mha"), ramp)).toBeLessThan(1e-4);
  });
});
