import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readVolume } from "../../dist/host-node/index.js";
import { ctSlice, writeDataset } from "../dicom-reg/support.js";
import { plainGrid } from "../support/geometry.js";
import { scratchFolder, voxwarp } from "../support/harness.js";
import { meanError, pair } from "./support.js";

const folder = scratchFolder();

async function writeSlices(name, root, image) {
  const [nx, ny, nz] = image.size;
  const stored = Int16Array.from(image.data, (value) => 100 * value);
  mkdirSync(join(folder, name));
  for (let z = 0; z < nz; z++) {
    await writeDataset(join(folder, name, `${z}.dcm`), {
      ...ctSlice(image, root, z),
      PixelRepresentation: 1,
      PixelData: { kind: "bytes", vr: "OW", bytes: new Uint8Array(stored.buffer, 2 * nx * ny * z, 2 * nx * ny) },
    });
  }
}

test("two series are registered, and the field goes through a REG object unchanged", async () => {
  const motion = ([, y]) => [2 + Math.sin(y / 8), -1.5, 1];
  const grid = plainGrid([28, 26, 20], [1, 1.25, 1.5], [-10, -20, 30]);
  const { fixed, moving } = pair(grid, motion, { movingGrid: { ...grid, origin: [-8, -21, 31] }, shortest: 6 });
  await writeSlices("fixed", "1.2.5", fixed);
  await writeSlices("moving", "1.2.6", moving);
  for (const line of [
    "register fixed moving -o field.nii.gz --warped direct.nrrd --threads 1",
    "dicom-reg field.nii.gz --fixed fixed --moving moving -o reg.dcm",
    "warp moving reg.dcm --reference fixed --interpolator Linear -o by-reg.nrrd --threads 1",
  ]) {
    expect(await voxwarp(line.split(" "), { cwd: folder })).toMatchObject({ status: 0 });
  }
  const [field, reg, direct, byReg] = await Promise.all(
    ["field.nii.gz", "reg.dcm", "direct.nrrd", "by-reg.nrrd"].map((name) => readVolume(join(folder, name))),
  );
  expect(meanError(reg, motion, 5)).toBeLessThan(0.3);
  expect(reg.data).toEqual(field.data);
  expect(byReg.data).toEqual(direct.data);
});
