import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { describeVolume, readAffine, readElastixParameters } from "../../dist/host-node/index.js";
import { testWith, voxwarp } from "../support/harness.js";
import { shared } from "../support/paths.js";
import { expectClose, read, refusal } from "./support.js";

const file = (name) => shared("data", "formats", name);

testWith("../shared")("every public image gives the figures of its own format's reader", async () => {
  const images = Object.entries(JSON.parse(readFileSync(file("expected.json"), "utf8"))).filter(
    ([, { shape }]) => shape,
  );
  expect(images.length).toBeGreaterThan(30);
  for (const [name, { shape, spacing, dtype, sum, min, max, components = 1, ...rest }] of images) {
    if (name.includes("bz2")) {
      expect(await refusal(describeVolume(file(name)))).toContain("bzip2");
      continue;
    }
    const found = await describeVolume(file(name), { threads: 1, memory: "16M" });
    const size = [shape[0], shape[1], shape[2] ?? 1];
    expect(found, name).toMatchObject({ size, frames: shape[3] ?? 1, components, type: dtype, stored: { min, max } });
    expect(found.stored.sum, name).toBeCloseTo(sum, 6);
    const steps = [0, 1, 2].map((axis) => (spacing?.[axis] ? expect.closeTo(spacing[axis], 6) : null));
    expect(found.spacing, name).toEqual(steps);
    const { slope = 1, intercept = 0 } = found.rescale ?? {};
    expect([slope, intercept], name).toEqual(rest.slope_inter ?? rest.rescale_first_frame ?? [slope, intercept]);
  }
});

testWith("../shared")("info --json prints those figures", async () => {
  const { stdout } = await voxwarp(["info", file("dicom/emri_small_jpeg_ls_lossless.dcm"), "--json"]);
  const stored = { min: 0, max: 467, sum: 4493276 };
  expect(JSON.parse(stdout)).toMatchObject({
    size: [64, 64, 10],
    frames: 1,
    type: "uint16",
    spacing: [null, null, 1.2],
    stored,
  });
});

testWith("../shared")("Scanco files match their twins, voxel for voxel", async () => {
  for (const scanco of ["test_aim.AIM", "test_isq.ISQ"]) {
    const volume = await read(file(`scanco/${scanco}`));
    for (const name of ["test_mha.mha", "test_nrrd.nrrd", "test_nii.nii"]) {
      const twin = await read(file(`scanco/${name}`));
      expect([volume.size, [...volume.data]]).toEqual([twin.size, [...twin.data]]);
      // The Scanco headers hold the extent in whole micrometres.
      expectClose(volume.spacing, twin.spacing, 0.001 / 25);
    }
  }
});

testWith("../shared")("public ITK and elastix files are read", async () => {
  expect((await readAffine(file("itk_transform/affine-RAS.itk.tfm"))).slice(0, 4)).toEqual([
    0.999999, -0.000999999, -0.001, -4,
  ]);
  expect(await refusal(readAffine(file("itk_transform/itktflist.tfm")))).toContain("line 8");
  const spline = await readElastixParameters(file("elastix/TransformParameters.0.txt"));
  expect(spline).toMatchObject({ GridSize: [9, 8, 7], Transform: ["BSplineTransform"], UseDirectionCosines: [true] });
  expect(spline.TransformParameters).toHaveLength(1512);
  for (const kind of ["affine", "bspline", "euler"]) {
    expect(
      (await readElastixParameters(file(`elastix/parameters.3D.NC.${kind}.ASGD.001.txt`))).FixedImageDimension,
    ).toEqual([3]);
  }
});
