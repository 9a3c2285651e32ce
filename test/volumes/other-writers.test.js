// What independent programs write, as voxwarp reads it.
import { join } from "node:path";
import { expect } from "vitest";
import { convertVolume } from "../../dist/host-node/index.js";
import { scratchFolder, succeed, testWith } from "../support/harness.js";
import { expectClose, expectPlacement, makeVolume, OBLIQUE, python, read, realValues, refusal } from "./support.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);

/** `script` calls `case(name, array, **expected)` for each file, with an array of ([t,] z, y, x[, c]). */
async function expectCases(script) {
  const cases = await python(
    folder,
    `
cases, rng = [], np.random.default_rng(1)
def case(name, array, **expected): cases.append(dict(name=name, values=np.ravel(array).astype(float).tolist(), expected=expected))
${script}
print(json.dumps(cases))`,
  );
  expect(cases.length).toBeGreaterThan(3);
  for (const { name, values, expected } of cases) {
    const { tolerance = 0, placement, ...others } = expected;
    const volume = await read(at(name));
    expect(volume, name).toMatchObject(others);
    expect.soft(() => expectClose(realValues(volume), values, tolerance), name).not.toThrow();
    if (placement) expectPlacement(volume, placement);
  }
}

testWith("python:tifffile")("TIFF from tifffile: byte orders, tiles, planes, hyperstacks and OME", () =>
  expectCases(`
from tifffile import imwrite
grey = rng.integers(0, 65536, (3, 37, 21)).astype("u2")
for name, options in dict(big=dict(byteorder=">", rowsperstrip=1), wide=dict(bigtiff=True, byteorder=">"), tiled=dict(tile=(16, 16)),
        zip=dict(compression="zlib", rowsperstrip=8), both=dict(compression="zlib", predictor=True, tile=(16, 16), byteorder=">")).items():
    imwrite(name + ".tif", grey, photometric="minisblack", **options)
    case(name + ".tif", grey, size=[21, 37, 3], type="uint16", spacing=[None] * 3)
colour = rng.integers(0, 256, (2, 3, 5, 7)).astype("u1")
imwrite("planes.tif", colour, photometric="rgb", planarconfig="separate")
case("planes.tif", np.moveaxis(colour, 1, 3), components=3)
imwrite("bits.tif", grey > 30000, photometric="minisblack")
case("bits.tif", grey > 30000, type="uint8")
hyper = rng.normal(size=(2, 4, 3, 5, 6)).astype("f4")
imwrite("hyper.tif", hyper, imagej=True, byteorder=">", resolution=(1 / 40, 1 / 20), metadata=dict(axes="TZCYX", unit="micron", spacing=80))
case("hyper.tif", np.moveaxis(hyper, 2, 4), size=[6, 5, 4], frames=2, components=3, spacing=[0.04, 0.02, 0.08])
imwrite("fiji.tif", grey, imagej=True, resolution=((16393, 10**6), (25641, 10**6)), metadata=dict(axes="ZYX", unit="um", spacing=5))
case("fiji.tif", grey, spacing=[0.061, 0.039, 0.005])
imwrite("unlisted.tif", grey, imagej=True, truncate=True, byteorder=">", metadata=dict(axes="ZYX"))
case("unlisted.tif", grey, size=[21, 37, 3])
imwrite("a.ome.tif", hyper, photometric="minisblack", metadata=dict(axes="CTZYX", PhysicalSizeX=5, PhysicalSizeY=6, PhysicalSizeZ=7))
case("a.ome.tif", np.moveaxis(hyper, 0, 4), size=[6, 5, 3], frames=4, components=2, spacing=[0.005, 0.006, 0.007])
imwrite("cm.tif", grey[0], resolution=(500, 250, "CENTIMETER"))
case("cm.tif", grey[0], spacing=[0.02, 0.04, None])
imwrite("dpi.tif", grey[0], resolution=(300, 300, "INCH"))
case("dpi.tif", grey[0], spacing=[None] * 3)`),
);

testWith("python:PIL")("TIFF, PNG and BMP from Pillow", () =>
  expectCases(`
from PIL import Image
y, x = np.mgrid[:131, :203]
grey = (rng.integers(0, 4, x.shape) + (x // 9 + y // 5) % 7 * 40).astype("u1")
deep, real = grey.astype("u2") * 257 - (grey > 0), (grey / 7).astype("f4")
def save(name, array, image=None, tolerance=0, **options):
    (image or Image.fromarray(array)).save(name, **options)
    case(name, array, size=[203, 131, 1], tolerance=tolerance)
save("lzw.tif", grey, compression="tiff_lzw")
save("lzw16.tif", deep, compression="tiff_lzw", tiffinfo={317: 2})
save("float.tif", real, compression="tiff_adobe_deflate", tiffinfo={317: 3})
save("packbits.tif", grey // 40, compression="packbits")
Image.fromarray(grey).save("jpeg.tif", compression="jpeg")
case("jpeg.tif", np.array(Image.open("jpeg.tif")))
colour = np.dstack([grey, 255 - grey, grey // 2])
inverted = Image.fromarray(255 - grey, "P")
inverted.putpalette(np.repeat(np.arange(255, -1, -1), 3).astype("u1").tobytes())
for ending in ("png", "bmp"):
    save("grey." + ending, grey)
    save("colour." + ending, colour)
    save("palette." + ending, grey, inverted)
save("deep.png", deep)
save("bits.png", grey > 100)
save("bits.bmp", (grey > 100) * 255, Image.fromarray(grey > 100))`),
);

testWith("python:nibabel")("NIfTI from nibabel: forms, units, pairs, 64-bit integers and RAS vectors", () =>
  expectCases(`
import nibabel
placement = ${JSON.stringify(OBLIQUE)}
affine = np.eye(4)
affine[:3] = np.diag([-1, -1, 1]) @ np.c_[np.reshape(placement["direction"], (3, 3)) * placement["spacing"], placement["origin"]]
grey = rng.integers(-999, 999, (3, 4, 5))
def save(name, image, array=grey, **expected):
    nibabel.save(image, name)
    case(name, array, placement=placement, **expected)
short = grey.T.astype("i2")
save("one.nii", nibabel.Nifti1Image(short, affine))
save("two.nii.gz", nibabel.Nifti2Image(short, affine))
save("pair.img", nibabel.Nifti1Pair(short, affine))
save("long.nii", nibabel.Nifti1Image(grey.T, affine, nibabel.Nifti1Header(endianness=">"), dtype="i8"), type="float64")
image = nibabel.Nifti1Image(short, None)
image.set_qform(affine, 1)
save("qform.nii", image)
image.set_qform(np.diag([0.5, 0.75, 2, 1]), 2)
image.set_sform(affine, 1)
save("both.nii", image)
image = nibabel.Nifti1Image(short, np.diag([1000, 1000, 1000, 1]) @ affine)
image.header.set_xyzt_units("micron")
image.header.set_slope_inter(0.5, 10)
save("microns.nii", image, grey * 0.5 + 10)
vectors = rng.normal(size=(3, 4, 5, 3)).astype("f4")
for intent, signs in ((1006, [-1, -1, 1]), (1007, [1, 1, 1])):
    image = nibabel.Nifti1Image(vectors.transpose(2, 1, 0, 3)[:, :, :, None], affine)
    image.header.set_intent(intent)
    save(f"{intent}.nii", image, vectors * signs, components=3)
case("1006.nii@vectors=lps", vectors)
nibabel.save(nibabel.Nifti1Image(vectors.transpose(2, 1, 0, 3), affine), "four.nii")
case("four.nii@vectors=ras", vectors * [-1, -1, 1], components=3, frames=1)`),
);

testWith("dcmcjpeg")("DICOM recoded by DCMTK", async () => {
  const lossless = [
    ["dcmconv", "+ti"],
    ["dcmconv", "+ti", "-F"],
    ["dcmconv", "+tb"],
    ["dcmconv", "+td", "-e"],
    ["dcmcrle"],
    ["dcmcjpls"],
  ];
  lossless.push(["dcmcjpeg", "+e1"], ["dcmcjpls", "+fs", "1", "-ot"]);
  for (const predictor of [2, 3, 4, 5, 6, 7]) lossless.push(["dcmcjpeg", "+el", "+sv", predictor, "+fs", "1"]);
  for (const type of ["uint8", "int16"]) {
    const volume = makeVolume({ size: [40, 31, 3], type, ...OBLIQUE });
    await convertVolume(volume, at("plain.dcm"));
    for (const [program, ...flags] of lossless) {
      await succeed(program, [...flags, at("plain.dcm"), at("recoded.dcm")]);
      const back = await read(at("recoded.dcm"));
      expect(Buffer.from(back.data.buffer).equals(Buffer.from(volume.data.buffer)), `${type} ${program} ${flags}`).toBe(
        true,
      );
      expectPlacement(back, volume);
    }
  }
  await succeed("dcmcjpeg", ["+el", "+pt", 2, at("plain.dcm"), at("shifted.dcm")]);
  expect(await refusal(read(at("shifted.dcm")))).toMatch(/shifted.dcm.*point transform/);
  await succeed("dcmcjpeg", ["+ee", at("plain.dcm"), at("twelve.dcm")]);
  expect(await refusal(read(at("twelve.dcm")))).toMatch(/twelve.dcm.*12-bit lossy JPEG/);
  await convertVolume(makeVolume({ size: [40, 31, 3], type: "uint8" }), at("plain.dcm"));
  await succeed("dcmcjpeg", ["+eb", at("plain.dcm"), at("lossy.dcm")]);
  await succeed("dcmdjpeg", [at("lossy.dcm"), at("expanded.dcm")]);
  expect((await read(at("lossy.dcm"))).data).toEqual((await read(at("expanded.dcm"))).data);
});

testWith("plastimatch")("an oblique series and compressed files from plastimatch", async () => {
  const volume = makeVolume({ type: "int8", size: [8, 6, 12], ...OBLIQUE });
  await convertVolume(volume, at("source.mha"), { type: "int16" });
  for (const [flag, name] of [
    ["--output-dicom", "series"],
    ["--output-img", "itk.nrrd"],
    ["--output-img", "itk.nii.gz"],
  ]) {
    await succeed("plastimatch", ["convert", "--input", at("source.mha"), flag, at(name)]);
    const back = await read(at(name));
    expect(realValues(back)).toEqual([...volume.data]);
    expectPlacement(back, volume, 1e-5);
  }
});
