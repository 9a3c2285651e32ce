import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { formatElastixParameters, parseElastixParameters } from "../../dist/host-common/formats/elastix-parameters.js";
import { formatPoints, parsePoints, worldPoints } from "../../dist/host-common/formats/elastix-points.js";
import { parseItkTransform } from "../../dist/host-common/formats/itk-transform.js";
import { parseParameterFile } from "../../dist/host-common/jobs/graphcut/parameter-file.js";
import { decodeText } from "../../dist/host-common/text/decode.js";
import { readAffine, VoxwarpError, writeElastixParameters, writePoints } from "../../dist/host-node/index.js";
import { scratchFolder, succeed, testWith } from "../support/harness.js";
import { expectClose, OBLIQUE, refusal } from "./support.js";

const folder = scratchFolder();
const POINTS = "point\n2\n1.5 -2 3\n4 5e-1 6\n";
const itk = (kind, values, fixed = "0 0 0") =>
  `Transform: ${kind}_double_3_3\nParameters: ${values}\nFixedParameters: ${fixed}\n`;
const AFFINE = `#Insight Transform File V1.0\n#Transform 0\n${itk("AffineTransform", "1.5 0 0 0 1 0 0 0 1 1 2 3", "2 0 0")}`;
const PARAMETERS = '// Größe\n(Transform "Euler Transform") // rigid\n(Size 1 -2.5)\n(Path "a//b")\n(Flag "true")\n';

test("text is the same in every encoding and with every line end", () => {
  const text = "Größe = 5 µm – “fémur”\nNS = 25\n";
  const windows = Buffer.from(text.replace("–", "\x96").replace("“", "\x93").replace("”", "\x94"), "latin1");
  const wide = (value) => Buffer.from(value, "utf16le");
  const forms = [
    text,
    `\ufeff${text}`,
    text.replaceAll("\n", "\r\n"),
    text.replaceAll("\n", "\r"),
    text.replace(" ", "\u00a0"),
  ];
  for (const bytes of [windows, ...forms.flatMap((form) => [Buffer.from(form), wide(form), wide(form).swap16()])]) {
    expect(decodeText(bytes, "settings")).toBe(text);
  }
  expect(decodeText(Buffer.concat([Buffer.from(text), windows]), "settings")).toBe(text + text);
  expect(() => decodeText(Buffer.from("binary\0data, not text"), "scan")).toThrow("scan: it is not a text file");
});

const HABITS = {
  tabs: (text) => text.replaceAll(" ", "\t"),
  "blank lines and indents": (text) => `\n${text.replaceAll("\n", " \n\n  ")}`,
  capitals: (text) => text.toUpperCase(),
  "a title": (text) => `Fémur 12, 3 months\n${text}`,
  "decimal commas": (text) => text.replaceAll("1.5", "1,5"),
  "no last line end": (text) => text.trim(),
};

test.each(Object.keys(HABITS))("points and transforms are the same with %s", (habit) => {
  expect(parsePoints(HABITS[habit](POINTS), "p")).toEqual({
    kind: "point",
    points: [
      [1.5, -2, 3],
      [4, 0.5, 6],
    ],
  });
  expect(parseItkTransform(HABITS[habit](AFFINE), "t")).toEqual([1.5, 0, 0, 0, 0, 1, 0, 2, 0, 0, 1, 3, 0, 0, 0, 1]);
});

test("a YAML parameter file is the same with tabs, capitals or a title", () => {
  const yaml = "step_size: 0.75\nimage_slots:\n  - resampler: gaussian\n    cost_function: ncc\n";
  const parsed = (text) => JSON.stringify(parseParameterFile(text, "y", 1));
  expect(parsed(yaml)).toMatch(/0\.75.*ncc|ncc.*0\.75/);
  for (const typed of [yaml.replaceAll("  ", "\t"), HABITS.capitals(yaml), HABITS["a title"](yaml)]) {
    expect(parsed(typed)).toBe(parsed(yaml));
  }
  expect(() => parsed(`pyramid_levels 3\n${yaml}`)).toThrow("y, line 1");
  expect(() => parsed(`Step_Size: 1\n${yaml}`)).toThrow("y, line 1");
});

test("points may come from a spreadsheet, or be voxel indices", () => {
  for (const text of ["x,y,z\n1.5,2,3\n", "x;y;z\n1,5;2;3\n;;\n", "point,,\n1,,\n1.5, 2, 3"]) {
    expect(parsePoints(text, "p").points).toEqual([[1.5, 2, 3]]);
  }
  expectClose(worldPoints(parsePoints("index\n1\n6 0 0", "p"), OBLIQUE)[0], [-8.5, 22.25, 29], 1e-12);
});

test("named columns may come in any order, among others, and in any unit", () => {
  const tables = [
    'name,z,y,x\n"head, left",3,2,1.5\n',
    "Fémur 12\n\tX (µm)\tY (µm)\tZ (µm)\tNote\n1\t1500\t2000\t3000\n",
    "id x_cm y_cm z_cm\n7 0.15 0.2 0.3",
  ];
  for (const text of tables) expectClose(parsePoints(text, "p").points.flat(), [1.5, 2, 3], 1e-15);
  expect(parsePoints("index\nx_px,y_px,z_px\n1,2,3", "p")).toEqual({ kind: "index", points: [[1, 2, 3]] });
  expect(() => parsePoints("x_px,y_px,z_px\n1,2,3", "p")).toThrow("p, line 1: its columns are not in one known unit");
  expect(() => parsePoints('x,y,z\n"1,200",2.5,3', "p")).toThrow("p, line 2: it has 4 number(s)");
  expect(() => parsePoints("x,y,z\n1,5,2,3", "p")).toThrow("p, line 2: it has 4 cells for 3 columns");
});

test.each(["n/a", "#N/A", "NaN", "(1.5)", "１.５", "about 1"])(
  "a first row that starts with %s is not passed over",
  (cell) => {
    for (const above of ["", "x,y,z\n", "A title\n"]) {
      expect(() => parsePoints(`${above}${cell},2,3\n4,5,6`, "p")).toThrow(`p, line ${above ? 2 : 1}:`);
    }
  },
);

test("what is wrong or ambiguous is reported with its line", () => {
  expect(() => parsePoints("point\n3\n1 2 3\n", "p")).toThrow("p, line 2: the count is 3, and 1 point(s) follow");
  expect(() => parsePoints("1\n1 2 3\n", "p")).toThrow("p, line 1: nothing before this count");
  expect(() => parsePoints("point\n\n1 2 3\n1,5,2,5,3,5", "p")).toThrow("p, line 4: it has 6 number(s)");
  expect(() => parsePoints("1 2 x3\n4 5 6", "p")).toThrow('p, line 1: "x3" is not a number');
  expect(() => parseItkTransform(AFFINE.replace(" 2 3", ""), "t")).toThrow("t, line 4: it has 10 number(s)");
  expect(() => parseItkTransform(AFFINE.replace("Affine", "BSpline"), "t")).toThrow(
    "t, line 3: voxwarp can't use a BSpline",
  );
  expect(() => parseItkTransform(AFFINE + AFFINE, "t")).toThrow("t, line 8: a second of 2");
  expect(() => parseElastixParameters("(A 1)\n(B 2\n", "e")).toThrow("e, line 2: it is not a parameter");
  expect(() => parseElastixParameters("(A 1)\n(a 2)\n", "e")).toThrow("e, line 2: a is set a second time");
});

test("a composite transform applies its last part first", () => {
  const text = `Transform: CompositeTransform_double_3_3\n${itk("ScaleTransform", "2 2 2")}${itk("TranslationTransform", "1 2 3", "")}`;
  expect(parseItkTransform(text, "t").slice(0, 12)).toEqual([2, 0, 0, 2, 0, 2, 0, 4, 0, 0, 2, 6]);
});

test("a similarity transform turns by its versor and scales about its centre", () => {
  const quarterTurn = itk("Similarity3DTransform", `0 0 ${Math.SQRT1_2} 1 2 3 2`, "1 0 0");
  expectClose(parseItkTransform(quarterTurn, "t").slice(0, 12), [0, -2, 0, 2, 2, 0, 0, 0, 0, 0, 2, 3], 1e-12);
});

test("elastix parameters and points survive being written", () => {
  const parameters = parseElastixParameters(PARAMETERS, "e");
  expect(parameters).toEqual({ Transform: ["Euler Transform"], Size: [1, -2.5], Path: ["a//b"], Flag: [true] });
  expect(parseElastixParameters(formatElastixParameters(parameters), "e")).toEqual(parameters);
  const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  const lists = fc.record({
    kind: fc.constantFrom("point", "index"),
    points: fc.array(fc.tuple(number, number, number)),
  });
  fc.assert(
    fc.property(lists, (list) => void expect(parsePoints(formatPoints(list), "p")).toEqual(list)),
    { seed: 7 },
  );
});

test.each([
  ["points", parsePoints, POINTS],
  ["a transform", parseItkTransform, AFFINE],
  ["parameters", parseElastixParameters, PARAMETERS],
])("damage to %s gives a typed error or a result", (_, parse, text) => {
  const damage = fc.property(fc.nat(text.length), fc.nat(40), fc.uint8Array({ maxLength: 3 }), (at, cut, junk) => {
    const bytes = Buffer.concat([Buffer.from(text.slice(0, at)), junk, Buffer.from(text.slice(at + cut))]);
    let outcome;
    try {
      outcome = parse(decodeText(bytes, "file"), "file");
    } catch (error) {
      return error instanceof VoxwarpError;
    }
    return !JSON.stringify(outcome).includes("null");
  });
  fc.assert(damage, { seed: 8, numRuns: 500 });
});

testWith("transformix")("a chain of elastix transforms moves points as transformix does", async () => {
  const grid = {
    FixedImageDimension: [3],
    MovingImageDimension: [3],
    Size: [2, 2, 2],
    Spacing: [1, 1, 1],
    Origin: [0, 0, 0],
  };
  const chain = [
    ["EulerTransform", [0.3, -0.8, 7.1, 1, 2, 3]],
    ["EulerTransform", [0.5, 0.2, -2.9, 0, 1, 0], { ComputeZYX: [true] }],
    ["AffineTransform", [1, 0.1, 0.2, -0.1, 0.9, 0, 0.3, 0, 1.1, -3, 2, 1]],
    ["TranslationTransform", [7, 8, 9]],
  ];
  const name = (k) => join(folder, `TransformParameters.${k}.txt`);
  for (const [k, [kind, values, more]] of chain.entries()) {
    const own = {
      Transform: [kind],
      NumberOfParameters: [values.length],
      TransformParameters: values,
      CenterOfRotationPoint: [5, -6, k],
    };
    const link = {
      InitialTransformParametersFileName: [k === 0 ? "NoInitialTransform" : name(k - 1)],
      HowToCombineTransforms: ["Compose"],
    };
    await writeElastixParameters(name(k), { ...grid, ...own, ...link, ...more, UseDirectionCosines: [true] });
  }
  const points = [
    [0, 0, 0],
    [10, 0, 0],
    [0, 10, 0],
    [0, 0, 10],
  ];
  await writePoints(join(folder, "points.txt"), { kind: "point", points });
  await succeed("transformix", ["-tp", name(3), "-def", join(folder, "points.txt"), "-out", folder]);
  const moved = [...readFileSync(join(folder, "outputpoints.txt"), "utf8").matchAll(/OutputPoint = \[ (.*?) \]/g)];
  const matrix = await readAffine(name(3));
  const ours = points.flatMap((point) =>
    [0, 4, 8].map((row) => [...point, 1].reduce((sum, value, j) => sum + value * matrix[row + j], 0)),
  );
  expectClose(
    moved.flatMap((match) => match[1].split(" ").map(Number)),
    ours,
    1e-6,
  );
  writeFileSync(name(0), readFileSync(name(3)));
  expect(await refusal(readAffine(name(3)))).toContain("circle");
});
