import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { writeRegistration } from "../../dist/host-common/jobs/dicom-reg/write.js";
import { memoryVolume } from "../../dist/host-common/memory-volume.js";
import { dumpDicom, writeDicomReg } from "../../dist/host-node/index.js";
import { scratchFolder } from "../support/harness.js";
import {
  attributesOf,
  CT,
  curved,
  FRAMES,
  fieldOf,
  GRID,
  LEFT_HANDED,
  load,
  OBLIQUE,
  RIGID,
  raw,
  SHEAR,
  sameBytes,
  worstError,
  writeSeries,
} from "./support.js";

const folder = scratchFolder();
const [fixed, moving] = [join(folder, "fixed"), join(folder, "moving")];
const ITEM = "DeformableRegistrationSequence[0].";
const OTHERS = "StudiesContainingOtherReferencedInstancesSequence";
const SEGMENTATION = "1.2.840.10008.5.1.4.1.1.66.4";
let serial = 0;
const fresh = () => join(folder, `${serial++}`);

beforeAll(async () => {
  await writeSeries(fixed, "1.2.10", { PositionReferenceIndicator: "SN", Laterality: "L" }, [
    [0x00090010, raw("LO", "ACME")],
    [0x00091001, raw("LO", "kept")],
  ]);
  await writeSeries(moving, "1.2.20", { StudyDate: "20250101" });
});

async function write(options, field = fieldOf()) {
  const path = fresh();
  const warnings = [];
  const onMessage = ({ level, text }) => level === "warning" && warnings.push(text);
  const result = await writeDicomReg(field, path, { fixed, moving, onMessage, ...options });
  return { path, result, warnings, tags: await attributesOf(path) };
}

describe("inheritance", () => {
  test("patient, study and frames come from the images, and the other UIDs are fresh", async () => {
    const [{ tags, result, warnings }, second] = [await write(), await write()];
    expect(warnings).toEqual([]);
    expect(tags).toMatchObject({
      PatientName: "Phantom^Thorax",
      StudyInstanceUID: "1.2.10.1",
      StudyDate: "20240229",
      FrameOfReferenceUID: "1.2.10.3",
      [`${ITEM}SourceFrameOfReferenceUID`]: "1.2.20.3",
      PositionReferenceIndicator: "SN",
      Laterality: "L",
      SeriesNumber: "7",
      SOPInstanceUID: result.instanceUid,
      MediaStorageSOPInstanceUID: result.instanceUid,
    });
    expect(tags).not.toHaveProperty("KVP");
    expect(new Set([result, second.result].flatMap((uids) => [uids.instanceUid, uids.seriesUid])).size).toBe(4);
  });

  test("given UIDs, date and time make the same bytes", async () => {
    const set = { ContentDate: "2024-03-01", ContentTime: "12:30:00" };
    const options = { seriesUid: "1.2.5", instanceUid: "1.2.6", set };
    const [a, b] = [await write(options), await write(options)];
    expect(sameBytes(a.path, b.path)).toBe(true);
    expect(a.tags).toMatchObject({ InstanceCreationDate: "20240301", InstanceCreationTime: "123000" });
  });

  test("the study's attributes follow its UID", async () => {
    expect((await write({ inheritFrom: "moving" })).tags).toMatchObject({ StudyID: "1.2.20", StudyDate: "20250101" });
    expect((await write({ set: { StudyInstanceUID: "1.2.20.1" } })).tags.StudyID).toBe("1.2.20");
    const { tags } = await write({ studyUid: "new", inheritSeriesNumber: false });
    expect(tags).toMatchObject({ StudyID: "", StudyDate: tags.ContentDate, SeriesNumber: "", [OTHERS]: "2 item(s)" });
    expect(tags).not.toHaveProperty("ReferencedSeriesSequence");
  });

  test("other tags are copied on request, but not the pixels'", async () => {
    const { tags } = await write({ copyOtherTags: true });
    expect(tags).toMatchObject({ KVP: "120", "(0009,1001)": "kept", Modality: "REG" });
    for (const keyword of ["Rows", "PixelData", "ImagePositionPatient"]) expect(tags).not.toHaveProperty(keyword);
    const stripped = await write({ copyOtherTags: true, remove: ["private"] });
    expect(Object.keys(stripped.tags).filter((path) => path.startsWith("(0009"))).toEqual([]);
  });

  test("the images' invalid values are mended, emptied or kept, and named", async () => {
    const sloppy = await writeSeries(fresh(), "1.2.30", {
      StudyDate: raw("DA", "1997.04.24"),
      PatientBirthDate: raw("DA", "unknown"),
      PatientSex: "U",
      PatientID: "P-2",
      StudyInstanceUID: raw("UI", "1.2.030"),
    });
    const { tags, warnings } = await write({ fixed: sloppy });
    expect(tags).toMatchObject({ StudyDate: "19970424", PatientBirthDate: "", StudyInstanceUID: "1.2.030" });
    expect(warnings.join()).toMatch(/PatientBirthDate.*PatientSex.*1\.2\.030.*different patients/);
  });

  test("a missing frame of reference is named, and can be supplied", async () => {
    const bare = await writeSeries(fresh(), "1.2.40", { FrameOfReferenceUID: undefined });
    await expect(write({ fixed: bare })).rejects.toThrow(/have no frame of reference.*--frame-of-reference/);
    await expect(write({ moving: bare })).rejects.toThrow("--source-frame-of-reference");
    await expect(write({ moving: undefined })).rejects.toThrow("--moving");
    const image = { ...GRID, data: new Uint8Array(120) };
    await expect(write({ fixed: image })).rejects.toThrow("not DICOM");
    expect((await write({ fixed: image, ...FRAMES })).tags.StudyInstanceUID).toBe("1.2.20.1");
    expect((await write({ fixed: bare, ...FRAMES })).tags.FrameOfReferenceUID).toBe("1.2.3.1");
  });

  test("a folder of several series needs a choice", async () => {
    const both = await writeSeries(await writeSeries(fresh(), "1.2.50"), "1.2.60", { SeriesNumber: 8 });
    await expect(write({ moving: both })).rejects.toThrow("series=");
    expect((await write({ moving: `${both}@series=1.2.60.2` })).result.sourceFrameOfReferenceUid).toBe("1.2.60.3");
  });
});

describe("references", () => {
  test("images are listed in order, and sorted into this study and others", async () => {
    expect((await write()).tags).toMatchObject({
      [`${ITEM}ReferencedImageSequence`]: "4 item(s)",
      [`${ITEM}ReferencedImageSequence[0].ReferencedSOPInstanceUID`]: "1.2.20.4.1",
      "ReferencedSeriesSequence[0].SeriesInstanceUID": "1.2.10.2",
      [`${OTHERS}[0].StudyInstanceUID`]: "1.2.20.1",
      [`${OTHERS}[0].ReferencedSeriesSequence[0].ReferencedInstanceSequence`]: "4 item(s)",
    });
    const { tags } = await write({ moving: await writeSeries(fresh(), "1.2.70", { StudyInstanceUID: "1.2.10.1" }) });
    expect(tags.ReferencedSeriesSequence).toBe("2 item(s)");
    expect(tags).not.toHaveProperty(OTHERS);
  });

  test("frame and segment lists go to their images", async () => {
    const referencedImages = [`${CT}.1`, `${CT}.1`, SEGMENTATION].map((sopClassUid, i) => ({
      sopClassUid,
      sopInstanceUid: `1.2.8.${i}`,
      seriesUid: "1.2.8",
    }));
    const { tags } = await write({ referencedImages, referencedFrames: "1-2,4 : 3", referencedSegments: "::3-5" });
    expect(Object.entries(tags).filter(([path]) => /Referenced(Frame|Segment)/.test(path))).toEqual([
      [`${ITEM}ReferencedImageSequence[0].ReferencedFrameNumber`, "1\\2\\4"],
      [`${ITEM}ReferencedImageSequence[1].ReferencedFrameNumber`, "3"],
      [`${ITEM}ReferencedImageSequence[2].ReferencedSegmentNumber`, "3\\4\\5"],
    ]);
  });
});

describe("edits", () => {
  test("attributes are set and removed by keyword, tag and path", async () => {
    const { tags, warnings } = await write({
      copyOtherTags: true,
      remove: ["(0018,0060)", `${ITEM}ReferencedImageSequence[1]`, "(0009,ACME,01)", "StationName", "ContentLabel"],
      set: {
        institutionname: "Süd",
        "0018,1020": ["1", "2"],
        PatientWeight: 1 / 3,
        "RequestAttributesSequence[0].RequestedProcedureID": "first",
        "RequestAttributesSequence[1].RequestedProcedureID": "second",
        "RequestAttributesSequence[*].(0011,Lab 1.0,05):US": "1\\2",
        '(0009,"OTHER",02):OB': "01 ff",
      },
    });
    expect(tags).toMatchObject({
      InstitutionName: "Süd",
      SoftwareVersions: "1\\2",
      PatientWeight: "0.33333333333333",
      "RequestAttributesSequence[1].RequestedProcedureID": "second",
      "RequestAttributesSequence[0].(0011,0010)": "Lab 1.0",
      "RequestAttributesSequence[1].(0011,1005)": "1\\2",
      "(0009,0011)": "OTHER",
      "(0009,1102)": "01 FF (2 bytes)",
      [`${ITEM}ReferencedImageSequence[1].ReferencedSOPInstanceUID`]: "1.2.20.4.3",
    });
    expect(Object.keys(tags).filter((path) => ["KVP", "(0009,1001)"].includes(path))).toEqual([]);
    expect(warnings.join()).toMatch(/StationName is not in the object.*ContentLabel needs a value/);
  });

  test("the dump is filtered, annotated and shortened, and hides private values", async () => {
    const { path } = await write({ copyOtherTags: true });
    const dump = (options) => dumpDicom(path, options);
    expect(await dump({ filter: ".*(0010,0020).*", annotate: true })).toBe(
      "(0010,0020) LO PatientID = P-1  # VM 1, type 2\n",
    );
    expect(await dump({ filter: "= \\u-[[:digit:]]$" })).toBe("(0010,0020) LO PatientID = P-1\n");
    expect(await dump({ filter: "0009,1001" })).toContain("= (private)");
    expect(await dump({ filter: "VectorGridData", bytes: 4 })).toContain("= 00 00 40 40 ... (1440 bytes)");
    expect(await dump({ size: 11 })).toMatch(/^\(0002,0000\)\n\(shortened/);
    await expect(dump({ filter: "(" })).rejects.toThrow("not a regular expression");
  });
});

describe("geometry", () => {
  test.each([
    ["right-handed", OBLIQUE],
    ["left-handed", LEFT_HANDED],
  ])("an oblique %s grid keeps each vector at its place", async (_, direction) => {
    const { path } = await write({}, fieldOf(curved, { ...GRID, direction }));
    expect(worstError(await load(path), curved)).toBeLessThan(1e-6);
  });

  test("the grid can be placed by hand or on the fixed images, and rescaled vectors become millimetres", async () => {
    const field = {
      size: GRID.size,
      components: 3,
      data: new Int16Array(360).fill(3),
      rescale: { slope: 0.5, intercept: 0 },
    };
    await expect(write({}, field)).rejects.toThrow(/spacing is not stated.*--grid-spacing/);
    const placed = await load((await write({ gridFrom: "fixed" }, field)).path);
    expect(placed).toMatchObject({ ...GRID, data: new Float32Array(360).fill(1.5) });
    const inVoxels = await load((await write({ gridFrom: "fixed", fieldUnits: "voxel" }, field)).path);
    expect([...inVoxels.data.subarray(0, 3)]).toEqual([2.25, 3, 3.75]);
    const byHand = { gridSpacing: [1, 2, 3], gridPosition: [-9, -19, 35], gridOrientation: [0, 1, 0, 1, 0, 0] };
    expect(await load((await write(byHand, field)).path)).toMatchObject({
      spacing: [1, 2, 3],
      origin: [-9, -19, 35],
      direction: [0, 1, 0, 1, 0, 0, 0, 0, -1],
    });
  });

  test.each([
    ["RIGID", RIGID],
    ["RIGID_SCALE", RIGID.map((value, i) => (i % 4 === 0 ? 2 * value : value))],
    ["AFFINE", SHEAR.slice(0, 12)],
    ["AFFINE", RIGID.map((value, i) => (i === 10 ? -1 : value))],
  ])("a matrix is found to be %s", async (type, postMatrix) => {
    const { tags } = await write({ postMatrix });
    expect(tags[`${ITEM}PostDeformationMatrixRegistrationSequence[0].FrameOfReferenceTransformationMatrixType`]).toBe(
      type,
    );
  });

  test("vectors are streamed in bounded pieces", async () => {
    const size = [700, 400, 2];
    const data = Float32Array.from({ length: 3 * 700 * 400 * 2 }, (_, i) => i);
    const pieces = [];
    const sink = { write: (bytes) => void pieces.push(Buffer.from(bytes)) };
    await writeRegistration(memoryVolume({ ...GRID, size, components: 3, data }), { version: "1" }, FRAMES, sink, {});
    expect(Math.max(...pieces.map((piece) => piece.length))).toBeLessThan(2 ** 21);
    expect(Buffer.concat(pieces.slice(1, -1)).equals(Buffer.from(data.buffer))).toBe(true);
  });
});

describe("bad input", () => {
  const holed = fieldOf();
  holed.data[3 * (1 + 6 * (2 + 5 * 3)) + 1] = Number.NaN;

  test.each([
    [/scalar|1 (value|component)/, {}, { ...GRID, data: new Float32Array(120) }],
    [/voxel \(1, 2, 3\) holds a NaN.*--allow-undefined/, {}, holed],
    [/overlap/, {}, fieldOf(curved, { ...GRID, origin: [500, 0, 0] })],
    [/not perpendicular/, {}, fieldOf(curved, { ...GRID, direction: [1, 0, 0, 0, 1, 0.6, 0, 0, 0.8] })],
    [/time steps|frames/, {}, { ...GRID, components: 3, frames: 2, data: new Float32Array(720) }],
    [/--pre-matrix: it shears.*AFFINE/, { preMatrix: SHEAR, preMatrixType: "RIGID" }],
    [/not 12 or 16 numbers/, { postMatrix: [1, 2, 3] }],
    [/last row/, { preMatrix: [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 5, 6, 7, 1] }],
    [/singular/, { preMatrix: Array(12).fill(1) }],
    [/--series-uid.*not a valid UI/, { seriesUid: "1.02" }],
    [/ContentLabel.*capital letters/, { set: { ContentLabel: "lower" } }],
    [/Did you mean "PatientName"/, { set: { PatientsName: "x" } }],
    [/Laterality.*L or R/, { set: { Laterality: "B" } }],
    [/takes 1 value, not 2/, { set: { PatientID: "a\\b" } }],
    [/no creator/, { set: { "(0011,1001):LO": "x" } }],
    [/State it/, { set: { "(0011,LAB,01)": "x" } }],
    [/not a sequence/, { set: { "PatientID[0].PatientName": "x" } }],
    [/\[0\] adds one/, { set: { "RequestAttributesSequence[3].RequestedProcedureID": "x" } }],
    [/file's encoding/, { set: { TransferSyntaxUID: "1.2" } }],
    [/not Latin-1/, { set: { PatientName: "山田", SpecificCharacterSet: "ISO_IR 100" } }],
    [/can't do without/, { remove: ["DeformableRegistrationSequence"] }],
    [/not a multi-frame image/, { referencedFrames: "1" }],
    [/not a segmentation/, { referencedSegments: "1" }],
    [/5 list\(s\), for 4/, { referencedFrames: "::::" }],
    [/Cancelled/, { signal: AbortSignal.abort() }],
  ])("%s leaves the old file as it was", async (message, options, field = fieldOf()) => {
    const path = join(folder, "old.dcm");
    writeFileSync(path, "old");
    const before = readdirSync(folder);
    await expect(writeDicomReg(field, path, { fixed, moving, ...options })).rejects.toMatchObject({
      name: "VoxwarpError",
      message: expect.stringMatching(message),
    });
    expect([readFileSync(path, "utf8"), readdirSync(folder)]).toEqual(["old", before]);
  });

  test("an input is never overwritten", async () => {
    await expect(writeDicomReg(fieldOf(), join(fixed, "1.2.10-1.dcm"), { fixed, moving })).rejects.toThrow("input");
  });

  test("NaNs are written as undefined on request, and nothing moves there", async () => {
    const { path, warnings } = await write({ allowUndefined: true, preMatrix: RIGID }, holed);
    expect(warnings.join()).toContain("1 vector(s)");
    expect(readFileSync(path).includes(Buffer.from("0000c07f".repeat(3), "hex"))).toBe(true);
    const messages = [];
    const { data } = await load(path, { onMessage: ({ text }) => messages.push(text) });
    expect([...data.subarray(309, 312)]).toEqual([0, 0, 0]);
    expect(messages.join()).toContain("undefined");
  });

  test("a grid past the 32-bit length is refused before a voxel is read", async () => {
    const huge = { ...memoryVolume(fieldOf()), size: [711, 710, 710], read: expect.unreachable };
    const writing = writeRegistration(huge, { version: "1" }, FRAMES, { write: expect.unreachable }, {});
    await expect(writing).rejects.toThrow(/32-bit length.*coarser grid/);
  });
});
