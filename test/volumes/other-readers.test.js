// What voxwarp writes, as independent programs read it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { convertVolume } from "../../dist/host-node/index.js";
import { execute, scratchFolder, succeed, testWith } from "../support/harness.js";
import { expectClose, expectPlacement, MIRRORED, makeVolume, OBLIQUE, python, TYPES } from "./support.js";

const folder = scratchFolder();
const FIELD = makeVolume({ type: "float32", components: 3, ...OBLIQUE });
const SCALARS = TYPES.map((type) => makeVolume({ type, ...OBLIQUE }));
const SERIES = makeVolume({ type: "int16", frames: 2, ...MIRRORED });

/** Writes the volumes, and gives what `script`'s function `load(path)` returns for each. */
async function inPython(ending, volumes, script) {
  const names = volumes.map((_, at) => `${at}.${ending}`);
  for (const [at, volume] of volumes.entries()) await convertVolume(volume, join(folder, names[at]));
  return python(folder, `${script}\nprint(json.dumps([load(name) for name in ${JSON.stringify(names)}]))`);
}

const NIBABEL = `
import nibabel
def placed(affine):
    lps = np.diag([-1, -1, 1]) @ affine[:3]
    spacing = np.linalg.norm(lps[:, :3], axis=0)
    return dict(spacing=spacing.tolist(), origin=lps[:, 3].tolist(), direction=(lps[:, :3] / spacing).ravel().tolist())
def values(image):
    array = image.get_fdata()
    return (np.moveaxis(array, 4, 0) if array.ndim == 5 else array).ravel("F").tolist()`;

testWith("python:nibabel")("nibabel reads NIfTI's values, sform and qform", async () => {
  const volumes = [...SCALARS, FIELD, SERIES, makeVolume({ ...OBLIQUE, direction: [1, 0, 0, 0, 1, 0, 0, 0, 1] })];
  for (const ending of ["nii", "nii.gz"]) {
    const seen = await inPython(
      ending,
      volumes,
      `${NIBABEL}
def load(name):
    image = nibabel.load(name)
    return dict(values=values(image), type=image.get_data_dtype().name, forms=[placed(image.get_sform()), placed(image.get_qform())])`,
    );
    for (const [at, volume] of volumes.entries()) {
      expect(seen[at]).toMatchObject({ values: [...volume.data], type: volume.type });
      for (const form of seen[at].forms) expectPlacement(form, volume);
    }
  }
});

testWith("python:nibabel")("nibabel reads Analyze's values and spacing", async () => {
  const volumes = [...SCALARS, SERIES, FIELD];
  const seen = await inPython(
    "hdr",
    volumes,
    `${NIBABEL}
def load(name):
    image = nibabel.load(name)
    array = image.get_fdata()
    array = np.moveaxis(array, 3, 0) if array.shape[3] == 3 else array
    return dict(values=array.ravel("F").tolist(), spacing=[float(step) for step in image.header.get_zooms()[:3]])`,
  );
  expect(seen).toEqual(volumes.map(({ data, spacing }) => ({ values: [...data], spacing })));
});

testWith("python:tifffile")("tifffile reads TIFF's values, shape and spacing", async () => {
  const volumes = [...SCALARS, SERIES, FIELD];
  const seen = await inPython(
    "tif",
    volumes,
    `
import tifffile
def load(name):
    with tifffile.TiffFile(name) as file:
        array, tags = file.asarray(), file.pages[-1].tags
        assert np.array_equal(array.ravel(), np.ravel([page.asarray() for page in file.pages]))
        steps = [tags[key].value[1] / tags[key].value[0] for key in ("XResolution", "YResolution")]
        about = file.imagej_metadata
        return dict(values=array.ravel().tolist(), shape=array.shape, type=array.dtype.name, spacing=steps + [about["spacing"]], unit=about["unit"])`,
  );
  for (const [at, { data, frames, components, type, spacing }] of volumes.entries()) {
    const shape = [frames, 3, 4, 5, components].filter((length) => length > 1);
    expect(seen[at]).toEqual({ values: [...data], shape, type, spacing, unit: "mm" });
  }
});

testWith("python:pydicom")("pydicom reads DICOM's values, rescale and every frame's position", async () => {
  const volumes = [
    ...SCALARS,
    SERIES,
    makeVolume({ size: [3, 3, 3], type: "uint8", rescale: { slope: 2, intercept: -5 }, ...OBLIQUE }),
  ];
  const seen = await inPython(
    "dcm",
    volumes,
    `
import pydicom
def load(name):
    file = pydicom.dcmread(name)
    shared = file.SharedFunctionalGroupsSequence[0]
    axes = np.reshape(shared.PlaneOrientationSequence[0].ImageOrientationPatient, (2, 3)).astype(float)
    places = np.array([frame.PlanePositionSequence[0].ImagePositionPatient for frame in file.PerFrameFunctionalGroupsSequence], float)
    step = (places[2] - places[0]) / 2
    assert np.allclose(places, [places[0] + step * (k % 3) for k in range(len(places))])
    spacing = [*map(float, shared.PixelMeasuresSequence[0].PixelSpacing[::-1]), np.linalg.norm(step)]
    return dict(values=file.pixel_array.ravel().tolist(), type=file.pixel_array.dtype.name, spacing=spacing, origin=places[0].tolist(),
        direction=np.transpose([*axes, step / spacing[2]]).ravel().tolist(), slope=float(file.RescaleSlope), intercept=float(file.RescaleIntercept))`,
  );
  for (const [at, volume] of volumes.entries()) {
    expect(seen[at]).toMatchObject({
      values: [...volume.data],
      type: volume.type,
      slope: 1,
      intercept: 0,
      ...volume.rescale,
    });
    expectPlacement(seen[at], volume, 1e-9);
  }
});

/** Has plastimatch rewrite a file as float MetaImage, and parses that without voxwarp. */
async function viaPlastimatch(volume, ending, options) {
  const [path, copy] = [join(folder, `in.${ending}`), join(folder, "out.mha")];
  await convertVolume(volume, path, options);
  const scalar = ["convert", "--input", path, "--output-type", "float", "--output-img", copy];
  await succeed("plastimatch", volume.components === 1 ? scalar : ["scale", "--weight", 1, "--output", copy, path]);
  const bytes = readFileSync(copy);
  const field = (key) => new RegExp(`^${key} = (.*)`, "m").exec(bytes.toString("latin1"))[1].split(" ").map(Number);
  const matrix = field("TransformMatrix");
  return {
    size: field("DimSize"),
    spacing: field("ElementSpacing"),
    origin: field("Offset"),
    direction: matrix.map((_, at) => matrix[3 * (at % 3) + Math.floor(at / 3)]),
    data: new Float32Array(new Uint8Array(bytes.subarray(-4 * volume.data.length)).buffer),
  };
}

testWith("plastimatch")("plastimatch reads images and fields with their geometry", async () => {
  const cases = [["nrrd"], ["nhdr", { compress: true }], ["mha"], ["mhd"], ["nii.gz"], ["vtk"]];
  for (const [ending, options] of cases) {
    for (const volume of [makeVolume({ type: "int16", ...MIRRORED }), FIELD]) {
      const seen = await viaPlastimatch(volume, ending, options);
      expect(seen.size).toEqual(volume.size);
      expectClose(seen.data, [...volume.data], 0);
      expectPlacement(seen, ending === "vtk" ? { ...volume, direction: [1, 0, 0, 0, 1, 0, 0, 0, 1] } : volume);
    }
  }
});

testWith("plastimatch")("plastimatch reads a multi-frame DICOM's geometry", async () => {
  const volume = makeVolume(OBLIQUE);
  const seen = await viaPlastimatch(volume, "dcm");
  expectClose(seen.data, [...volume.data], 0);
  expectPlacement(seen, volume);
});

testWith("dciodvfy")("unsigned 8-bit and 16-bit DICOM passes dciodvfy", async () => {
  const path = join(folder, "valid.dcm");
  for (const shape of [{ type: "uint8" }, OBLIQUE]) {
    await convertVolume(makeVolume(shape), path);
    const { stderr } = await execute("dciodvfy", [path], { timeout: 40_000 });
    expect(stderr).toMatch(/MultiframeGrayscale/);
    expect(stderr).not.toMatch(/^Error/m);
  }
});
