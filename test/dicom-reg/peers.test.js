// Other programs' view of our REG objects, and ours of theirs.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect } from "vitest";
import { saveVolume } from "../../dist/host-common/library/volumes/create.js";
import { memoryVolume } from "../../dist/host-common/memory-volume.js";
import { writeDicomReg } from "../../dist/host-node/index.js";
import { subtract } from "../support/geometry.js";
import { execute, scratchFolder, succeed, testWith, voxwarp } from "../support/harness.js";
import { shared } from "../support/paths.js";
import {
  apply,
  CT,
  curved,
  FRAMES,
  fieldOf,
  GRID,
  LEFT_HANDED,
  load,
  points,
  pydicom,
  RIGID,
  SHEAR,
  worstError,
  writeSeries,
} from "./support.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);
const [fixed, moving] = [at("fixed"), at("moving")];
const theirs = (...parts) => shared("data/formats/reg_generated", ...parts);

beforeAll(async () => {
  await writeSeries(fixed, "1.2.10", { SpecificCharacterSet: "ISO_IR 100", PatientName: "Müller^Jérôme" });
  await writeSeries(moving, "1.2.20", { BodyPartExamined: "CHEST" });
  await writeSeries(at("mouse"), "1.2.30", {
    PatientSpeciesDescription: "Mus musculus",
    PatientIdentityRemoved: "YES",
  });
});

async function errorsIn(path) {
  const { stdout, stderr } = await execute("dciodvfy", [path]);
  expect(stdout + stderr).toMatch(/^DeformableSpatialRegistration$/m);
  return (stdout + stderr).split("\n").filter((line) => /Error/.test(line));
}

const listed = (sopClassUid, sopInstanceUid) => ({ sopClassUid, sopInstanceUid, seriesUid: `${sopInstanceUid}.1` });
const OBJECTS = {
  "two studies": { fixed, moving },
  "one series": { fixed, moving: fixed },
  "a new study": { fixed, moving, studyUid: "new" },
  "no images": FRAMES,
  "a copied, unpaired body part": { fixed, moving, inheritFrom: "moving", copyOtherTags: true },
  "an anonymised animal": { fixed: at("mouse"), moving },
  "no references": { fixed, moving, referencedImages: "none" },
  matrices: { fixed, moving, preMatrix: RIGID, postMatrix: SHEAR },
  "frames and segments": {
    ...FRAMES,
    referencedImages: [listed(`${CT}.1`, "1.2.8"), listed("1.2.840.10008.5.1.4.1.1.66.4", "1.2.9")],
    referencedFrames: "1-2,4",
    referencedSegments: ": 3",
  },
  "copied and edited tags": {
    fixed,
    moving,
    copyOtherTags: true,
    set: { ContentCreatorName: "Yamada^Tarou=山田^太郎", Laterality: "R", "(0009,ACME,01):DS": 1.5 },
  },
};

for (const [name, options] of Object.entries(OBJECTS)) {
  testWith("dciodvfy")(`dciodvfy finds no error with ${name}`, async () => {
    await writeDicomReg(fieldOf(curved, { ...GRID, direction: LEFT_HANDED }), at(name), options);
    expect(await errorsIn(at(name))).toEqual([]);
  });
}

testWith("dciodvfy")("dciodvfy does find a required attribute missing", async () => {
  await writeDicomReg(fieldOf(), at("gap"), { ...FRAMES, remove: ["ContentLabel"] });
  expect((await errorsIn(at("gap"))).join()).toContain("ContentLabel");
});

testWith("dciodvfy", "../shared")("objects that inherit from real scanners' files conform", async () => {
  const images = readdirSync(shared("data/formats/dicom")).map((name) => shared("data/formats/dicom", name));
  for (const image of [...images, shared("data/formats/dicom_series/ct5n")]) {
    await writeDicomReg(fieldOf(), at("real"), { moving: image, ...FRAMES });
    expect(await errorsIn(at("real")), image).toEqual([]);
  }
});

testWith("python:pydicom")("pydicom reads the same names, private values and vectors", async () => {
  const read = `d = pydicom.dcmread(args[0])
grid = d.DeformableRegistrationSequence[0].DeformableRegistrationGridSequence[0]
private = d.private_block(9, "ACME")[1].value
print(json.dumps([d.SpecificCharacterSet, str(d.PatientName), d.ContentDescription, private, grid.VectorGridData.hex()]))`;
  const field = fieldOf();
  for (const [set, text] of Object.entries({ "ISO_IR 100": "Süd", "ISO_IR 192": "肺 🫁" })) {
    await writeDicomReg(field, at("names"), {
      fixed,
      moving,
      set: { ContentDescription: text, "(0009,ACME,01):FD": 0.1 },
    });
    const vectors = Buffer.from(field.data.buffer).toString("hex");
    expect(await pydicom(read, at("names"))).toEqual([set, "Müller^Jérôme", text, 0.1, vectors]);
  }
});

// plastimatch 1.9.4 writes REG objects but has no reader for them, so pydicom stands between the two programs.
testWith("plastimatch", "python:pydicom")("plastimatch and voxwarp give one field the same object", async () => {
  const [field, ours, other] = [at("field.mha"), at("ours.dcm"), at("plastimatch")];
  await saveVolume(field, memoryVolume(fieldOf()));
  await writeDicomReg(field, ours, { fixed, moving });
  const flags = ["--fixed-rcs", fixed, "--moving-rcs", moving, "--output-dicom", other, "--filenames-without-uids"];
  await succeed("plastimatch", ["xf-convert", "--input", field, ...flags]);
  const summary = `d = pydicom.dcmread(args[0])
(r,) = d.DeformableRegistrationSequence
(g,) = r.DeformableRegistrationGridSequence
matrices = [s[0].FrameOfReferenceTransformationMatrix for s in (r[0x0064000F], r[0x00640010])]
numbers = [g.ImagePositionPatient, g.ImageOrientationPatient, g.GridDimensions, g.GridResolution, *matrices]
frames = [d.SOPClassUID, d.FrameOfReferenceUID, r.SourceFrameOfReferenceUID]
print(json.dumps([frames, [[float(x) for x in row] for row in numbers], g.VectorGridData.hex()]))`;
  expect(await pydicom(summary, ours)).toEqual(await pydicom(summary, join(other, "dro.dcm")));
  expect(await load(join(other, "dro.dcm"))).toMatchObject({ ...GRID, data: fieldOf().data });
});

testWith("plastimatch", "python:pydicom")("plastimatch warps the right way with the grid in our object", async () => {
  await writeDicomReg(fieldOf(curved, { ...GRID, direction: LEFT_HANDED }), at("flipped.dcm"), FRAMES);
  const unpack = `import numpy
g = pydicom.dcmread(args[0]).DeformableRegistrationSequence[0].DeformableRegistrationGridSequence[0]
axes = numpy.array(g.ImageOrientationPatient, float)
keys = dict(NDims=[3], DimSize=g.GridDimensions, ElementSpacing=g.GridResolution, Offset=g.ImagePositionPatient,
    TransformMatrix=[*axes, *numpy.cross(axes[:3], axes[3:])], ElementNumberOfChannels=[3], ElementType=["MET_FLOAT"],
    ElementDataFile=["LOCAL"])
header = "".join(f"{key} = {' '.join(map(str, values))}\\n" for key, values in keys.items())
open(args[1], "wb").write(header.encode() + g.VectorGridData)`;
  await pydicom(unpack, at("flipped.dcm"), at("unpacked.mha"));
  // Linear interpolation is exact on a ramp, so each warped voxel tells where it was pulled from.
  const ramp = ([x, y, z]) => x + 3 * y + 7 * z;
  const wide = { size: [20, 20, 20], spacing: [3, 3, 3], origin: [-30, -50, 0] };
  await saveVolume(at("ramp.mha"), memoryVolume({ ...wide, data: Float32Array.from(points(wide), ramp) }));
  const files = ["--input", at("ramp.mha"), "--xf", at("unpacked.mha"), "--output-img", at("warped.mha")];
  await succeed("plastimatch", ["warp", ...files]);
  const warped = await load(at("warped.mha"));
  expect(warped.size).toEqual(GRID.size);
  expect(worstError(warped, (p) => ramp(p) + ramp(curved(p)))).toBeLessThan(1e-3);
});

testWith("../shared")("plastimatch's deformable object is the field that it was made from", async () => {
  const { size, spacing, origin, direction, data } = await load(theirs("deformable/input_field.mha"));
  expect(await load(theirs("deformable/dro.dcm"))).toMatchObject({ size, spacing, origin, direction, data });
});

testWith("../shared")("plastimatch's rigid object is the transform that it was made from", async () => {
  const text = readFileSync(theirs("rigid/input_transform.tfm"), "utf8");
  const values = /^Parameters: (.*)$/m.exec(text)[1].split(" ").map(Number);
  const matrix = [0, 1, 2].flatMap((row) => [...values.slice(3 * row, 3 * row + 3), values[9 + row]]);
  const field = await load(theirs("rigid/sro.dcm"), { grid: { ...GRID, direction: LEFT_HANDED } });
  expect(worstError(field, (p) => subtract(apply(matrix, p), p))).toBeLessThan(1e-5);
});

testWith("../shared")("info describes both of plastimatch's objects as pydicom does", async () => {
  const expected = JSON.parse(readFileSync(shared("data/formats/expected.json"), "utf8"));
  const info = async (path) => JSON.parse((await voxwarp(["info", theirs(path), "--json"])).stdout);
  const { shape, spacing, origin, components, dtype, min, max, sum } = expected["reg_generated/deformable/dro.dcm"];
  const stored = { min, max, sum: expect.closeTo(sum, 6) };
  expect(await info("deformable/dro.dcm")).toMatchObject({
    size: shape,
    spacing,
    origin,
    components,
    type: dtype,
    stored,
  });
  expect((await info("rigid/sro.dcm")).matrix).toEqual(expected["reg_generated/rigid/sro.dcm"].matrix_row_major);
});
