// The command line, and REG objects wherever a field or an affine is taken.
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import {
  carryPoints,
  composeFields,
  decomposeField,
  differentiateField,
  inverseConsistency,
  invertField,
  resampleField,
  warp,
  writeDicomReg,
} from "../../dist/host-node/index.js";
import { add, subtract } from "../support/geometry.js";
import { scratchFolder, voxwarp } from "../support/harness.js";
import {
  apply,
  attributesOf,
  CT,
  curved,
  FRAMES,
  fieldOf,
  GRID,
  load,
  points,
  RIGID,
  SHEAR,
  worstError,
  writeRigid,
  writeSeries,
} from "./support.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);
const [deformable, rigid, out] = [at("deformable.dcm"), at("rigid.dcm"), at("out.nrrd")];
const images = ["--fixed", at("fixed"), "--moving", at("moving")];
/** What the rigid object stores. It stands for RIGID, from fixed to moving. */
const RIGID_INVERSE = [0.96, 0.28, 0, -0.4, -0.28, 0.96, 0, 2.2, 0, 0, 1, -3, 0, 0, 0, 1];
const byRigid = (p) => apply(RIGID, p);
const byDeformable = (p) => apply(SHEAR, add(byRigid(p), curved(p)));
const ramp = ([x, y, z]) => x + 3 * y + 7 * z;
const WIDE = { size: [30, 30, 30], spacing: [4, 4, 4], origin: [-60, -70, -20] };
const image = { ...WIDE, data: Float32Array.from(points(WIDE), ramp) };
const reference = { ...GRID, data: new Uint8Array(120) };
const one = { threads: 1 };

beforeAll(async () => {
  await writeSeries(at("fixed"), "1.2.10");
  await writeSeries(at("moving"), "1.2.20");
  await writeDicomReg(fieldOf(), deformable, { ...FRAMES, preMatrix: RIGID, postMatrix: SHEAR });
  await writeRigid(rigid, ["1.2.3.2", RIGID_INVERSE]);
});

test.each([
  ["a deformable object, with its matrices", deformable, {}, byDeformable],
  ["a rigid object as the field", rigid, {}, byRigid],
  ["a rigid object as the affine", fieldOf(), { affine: rigid }, (p) => byRigid(add(p, curved(p)))],
])("warp pulls the image through %s", async (_, field, options, move) => {
  await warp(image, field, out, { interpolator: "linear", reference, ...one, ...options });
  expect(worstError(await load(out), (p) => ramp(move(p)))).toBeLessThan(1e-3);
});

test.each([
  ["resampled", () => resampleField(rigid, out, { reference, ...one }), byRigid],
  ["inverted", () => invertField(rigid, out, { reference, ...one }), (p) => apply(RIGID_INVERSE, p)],
  ["composed", () => composeFields([deformable, rigid], out, one), (p) => byRigid(byDeformable(p))],
])("a rigid object is %s, even where points leave the grid", async (_, run, move) => {
  await run();
  const result = await load(out);
  expect(result).toMatchObject(GRID);
  expect(worstError(result, (p) => subtract(move(p), p))).toBeLessThan(1e-3);
});

test("a rigid object is taken off a field that holds it", async () => {
  await decomposeField(
    fieldOf((p) => subtract(add(byRigid(p), [1, 2, 3]), p), WIDE),
    rigid,
    out,
    one,
  );
  const { data, size } = await load(out);
  const centre = 3 * ((size[0] >> 1) + size[0] * ((size[1] >> 1) + size[1] * (size[2] >> 1)));
  expect([size, [...data.subarray(centre, centre + 3)]]).toEqual([
    WIDE.size,
    [1, 2, 3].map((x) => expect.closeTo(x, 3)),
  ]);
});

test("a rigid object undoes its inverse", async () => {
  const forward = fieldOf((p) => subtract(apply(RIGID_INVERSE, p), p));
  await inverseConsistency(forward, rigid, { output: out, ...one });
  expect(worstError(await load(out), () => 0)).toBeLessThan(1e-3);
});

test("a rigid object carries points both ways", async () => {
  const start = [
    [0, 0, 0],
    [-250, 120, -900],
  ];
  const near = (list) => list.map((p) => p.map((x) => expect.closeTo(x, 2)));
  expect(await carryPoints(rigid, start, one)).toEqual(near(start.map(byRigid)));
  expect(await carryPoints(rigid, start.map(byRigid), { inverse: true, ...one })).toEqual(near(start));
});

test("the Jacobian includes the matrices", async () => {
  await writeDicomReg(
    fieldOf(() => [1, 2, 3]),
    at("sheared.dcm"),
    { ...FRAMES, preMatrix: RIGID, postMatrix: SHEAR },
  );
  await differentiateField(at("sheared.dcm"), "jacobian", out, one);
  expect(worstError(await load(out), () => 0.991)).toBeLessThan(1e-5);
});

test("a deformable object is no affine, and no image", async () => {
  await expect(warp(image, fieldOf(), out, { affine: deformable })).rejects.toThrow("is deformable");
  await expect(writeDicomReg(fieldOf(), out, { ...FRAMES, moving: rigid })).rejects.toThrow("not an image");
});

test("the command's flags reach the object", async () => {
  const { status, stdout, stderr } = await voxwarp([
    ...["dicom-reg", deformable, ...images, "-o", at("cli.dcm"), "--instance-uid", "1.2.6"],
    ...["--pre-matrix", rigid, "--post-matrix", "-1 0 0 0, 0 -1 0 0, 0 0 1 0", "--post-matrix-type", "rigid_scale"],
    ...["--grid-position", "-9,-20,30", "--grid-spacing", "2", "--no-inherit-series-number"],
    ...["--patient-sex", "female", "--patient-birth-date", "1970-03-01", "--laterality", "r"],
    ...["--set", "StationName=a=b", "--set", '(0009,"A=B",01):LO=山', "--remove", "SeriesDescription"],
    ...["--referenced-instance-uids", "1.2.8.1\n1.2.8.2", "--referenced-class-uids", `${CT}.1`],
    ...["--referenced-series-uids", "1.2.8", "--referenced-study-uids", "1.2.9", "--referenced-frames", "1-2,4 : 3"],
  ]);
  expect([status, stderr, stdout]).toEqual([0, "", expect.stringContaining("1.2.6")]);
  const tags = await attributesOf(at("cli.dcm"));
  const ending = (end) =>
    Object.keys(tags)
      .filter((path) => path.endsWith(end))
      .map((path) => tags[path]);
  expect(tags).toMatchObject({
    PatientSex: "F",
    PatientBirthDate: "19700301",
    Laterality: "R",
    SeriesNumber: "",
    StationName: "a=b",
    "(0009,1001)": "山",
  });
  expect(ending("SeriesDescription")).toEqual([]);
  expect(ending("MatrixType")).toEqual(["RIGID", "RIGID_SCALE"]);
  expect(ending("TransformationMatrix")[0]).toBe(RIGID.join("\\"));
  expect(ending("ImagePositionPatient")).toEqual(["-9\\-20\\30"]);
  expect(ending("GridResolution")).toEqual(["2\\2\\2"]);
  expect(ending("ReferencedFrameNumber")).toEqual(["1\\2\\4", "3"]);
  expect(ending("].StudyInstanceUID")).toEqual(["1.2.9", "1.2.20.1"]);
});

test("--dump lists a folder's first image", async () => {
  const { stdout } = await voxwarp(["dicom-reg", "--dump", at("fixed"), "--filter", "KVP| InstanceNumber"]);
  expect(stdout).toBe("(0018,0060) DS KVP = 120\n(0020,0013) IS InstanceNumber = 1\n");
});

test.each([
  [["--set", "StationName"], "not PATH=VALUE"],
  [["--pre-matrix", "1,0,0,x"], "not 12 or 16 numbers"],
  [["--referenced-instance-uids", "1.2.3"], "--referenced-class-uids needs"],
  [["--filter", "("], "not a regular expression"],
])("%j exits with 2", async (flags, message) => {
  const { status, stderr } = await voxwarp(["dicom-reg", deformable, ...images, "-o", at("never.dcm"), ...flags]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test("info gives the frames and matrices", async () => {
  const { stdout } = await voxwarp(["info", rigid]);
  expect(stdout).toMatch(/Moving +frame of reference 1\.2\.3\.2\nTo fixed +\(0\.96, 0\.28, 0, -0\.4\)/);
  expect(stdout).toMatch(/To moving +\(0\.96, -0\.28, 0, 1\)/);
  const json = JSON.parse((await voxwarp(["info", deformable, "--json"])).stdout);
  expect(json).toMatchObject({ ...GRID, ...FRAMES, components: 3, preMatrix: RIGID, postMatrix: SHEAR });
});
