import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { openVolume } from "../../dist/host-common/library/volumes/open.js";
import { writeDicomReg } from "../../dist/host-node/index.js";
import { add, subtract } from "../support/geometry.js";
import { scratchFolder, succeed, testWith } from "../support/harness.js";
import { random } from "../support/random.js";
import {
  apply,
  curved,
  FRAMES,
  fieldOf,
  GRID,
  IDENTITY,
  load,
  OBLIQUE,
  points,
  pydicom,
  RIGID,
  SHEAR,
  worstError,
  writeDataset,
  writeRigid,
} from "./support.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);
const reg = at("reg.dcm");
const whole = (p) => subtract(apply(SHEAR, add(apply(RIGID, p), curved(p))), p);

beforeAll(() => {
  const options = { ...FRAMES, preMatrix: RIGID, postMatrix: SHEAR, set: { "(0009,ACME,01)[0].PatientID": "x" } };
  return writeDicomReg(fieldOf(curved, { ...GRID, direction: OBLIQUE }), reg, options);
});

test("a deformable object is post * (pre * p + d) - p, in any box", async () => {
  const field = await load(reg);
  expect(worstError(field, whole)).toBeLessThan(1e-5);
  const volume = await openVolume(reg);
  const unaligned = new Uint8Array(25).subarray(1);
  await volume.read({ start: [2, 3, 1], size: [1, 1, 2] }, 0, unaligned);
  await volume.close();
  const vector = (z) => [...field.data.subarray(3 * (2 + 6 * (3 + 5 * z))).subarray(0, 3)];
  expect([...new Float32Array(unaligned.slice().buffer)]).toEqual([...vector(1), ...vector(2)]);
});

for (const flags of ["+ti", "+ti -e", "+tb", "+td", "+te +g", "+ti -F"]) {
  testWith("dcmconv")(`the object is the same after dcmconv ${flags}`, async () => {
    await succeed("dcmconv", [...flags.split(" "), reg, at("converted")]);
    expect((await load(at("converted"))).data).toEqual((await load(reg)).data);
  });
}

testWith("python:pydicom")("an entry for the registered frame itself is passed over", async () => {
  const code = `d = pydicom.dcmread(args[0])
own = pydicom.Dataset()
own.SourceFrameOfReferenceUID = d.FrameOfReferenceUID
d.DeformableRegistrationSequence.insert(0, own)
d.save_as(args[1])`;
  await pydicom(code, reg, at("two"));
  expect(worstError(await load(at("two")), whole)).toBeLessThan(1e-5);
});

test.each([
  ["another frame", "1.2.3.2"],
  ["the same frame", "1.2.3.1"],
])("a rigid object from %s is inverted, and its first matrix applies first", async (_, frame) => {
  const path = await writeRigid(at("rigid"), ["1.2.3.1", IDENTITY], [frame, RIGID, SHEAR]);
  const field = await load(path, { grid: { ...GRID, direction: OBLIQUE } });
  for (const [i, p] of points(field).entries()) {
    const moved = add(p, field.data.subarray(3 * i));
    expect(Math.hypot(...subtract(apply(SHEAR, apply(RIGID, moved)), p))).toBeLessThan(1e-5);
  }
});

test("a deformable object with only matrices is not inverted", async () => {
  const path = await writeDataset(at("matrices"), {
    SOPClassUID: "1.2.840.10008.5.1.4.1.1.66.3",
    DeformableRegistrationSequence: [
      { PreDeformationMatrixRegistrationSequence: [{ FrameOfReferenceTransformationMatrix: RIGID }] },
    ],
  });
  const field = await load(path, { grid: { ...GRID, direction: OBLIQUE } });
  expect(worstError(field, (p) => subtract(apply(RIGID, p), p))).toBeLessThan(1e-5);
});

test.each([
  [/no grid.*--reference/, [["1.2.3.2", RIGID]]],
  [
    /2 registrations.*1\.2\.3\.2, 1\.2\.3\.3/,
    [
      ["1.2.3.2", RIGID],
      ["1.2.3.3", IDENTITY],
    ],
  ],
  [/singular/, [["1.2.3.2", IDENTITY.with(0, 0)]]],
  [/last row/, [["1.2.3.2", IDENTITY.with(12, 5)]]],
  [/no registration/, []],
])("a rigid object is refused with %s", async (message, entries) => {
  await expect(load(await writeRigid(at("bad"), ...entries))).rejects.toThrow(message);
});

test("a file that is cut short or damaged gets a typed error", async () => {
  const bytes = readFileSync(reg);
  for (let length = 140; length < bytes.length; length += 37) {
    writeFileSync(at("cut"), bytes.subarray(0, length));
    await expect(load(at("cut")), `${length} bytes`).rejects.toMatchObject({ code: "input" });
  }
  const next = random(4);
  for (let run = 0; run < 300; run++) {
    const copy = Buffer.from(bytes);
    copy[132 + Math.floor(next() * (bytes.length - 132))] = Math.floor(next() * 256);
    writeFileSync(at("damaged"), copy);
    await load(at("damaged")).catch((error) => expect(error).toMatchObject({ code: "input" }));
  }
});
