import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { inScratch, measure, measureVoxwarp, medianOf, mediansOf } from "../measure.js";

export const about = "whole warp commands against plastimatch and transformix [--size 256] [--runs 3] [--all]";

function writeMetaImage(path, n, channels, valueAt) {
  const data = new Float32Array(n ** 3 * channels);
  for (let z = 0, at = 0; z < n; z++) {
    for (let y = 0; y < n; y++)
      for (let x = 0; x < n; x++) for (let c = 0; c < channels; c++) data[at++] = valueAt(x, y, z, c);
  }
  const header = `ObjectType = Image\nNDims = 3\nDimSize = ${n} ${n} ${n}\nElementSpacing = 1 1 1\nElementNumberOfChannels = ${channels}\nElementType = MET_FLOAT\nElementDataFile = LOCAL\n`;
  writeFileSync(path, header);
  writeFileSync(path, data, { flag: "a" });
}

/** A texture of unit range, and a field of up to 4 voxels on each axis that is zero on the faces. */
function makeInputs(image, field, n) {
  const table = (rate) => Float64Array.from({ length: 3 * n }, (_, i) => Math.sin(rate * i));
  const [fine, finer, wave, bump] = [0.37, 0.61, 9 / n, Math.PI / (n - 1)].map(table);
  writeMetaImage(image, n, 1, (x, y, z) => 0.25 * (fine[x + y] * finer[z] + finer[x] * fine[y + z]));
  writeMetaImage(field, n, 3, (x, y, z, c) => 4 * bump[x] * bump[y] * bump[z] * wave[[y + z, x + z, x + y][c]]);
}

function transformixParameters(field, n) {
  return `(Transform "DeformationFieldTransform")
(DeformationFieldFileName "${field}")
(DeformationFieldInterpolationOrder 1)
(NumberOfParameters 0)
(InitialTransformParametersFileName "NoInitialTransform")
(FixedImageDimension 3)
(MovingImageDimension 3)
(FixedInternalImagePixelType "float")
(MovingInternalImagePixelType "float")
(Size ${n} ${n} ${n})
(Index 0 0 0)
(Spacing 1 1 1)
(Origin 0 0 0)
(Direction 1 0 0 0 1 0 0 0 1)
(UseDirectionCosines "true")
(ResampleInterpolator "FinalBSplineInterpolator")
(FinalBSplineInterpolationOrder 3)
(Resampler "DefaultResampler")
(DefaultPixelValue 0)
(ResultImageFormat "mha")
(ResultImagePixelType "float")
(CompressResultImage "false")
`;
}

/** Of two uncompressed float32 results, away from the faces, where plastimatch has a rule of its own. */
function largestDifference(first, second, n) {
  const [a, b] = [first, second].map(
    (path) => new Float32Array(new Uint8Array(readFileSync(path).subarray(-4 * n ** 3)).buffer),
  );
  let largest = 0;
  for (let z = 1; z < n - 1; z++) {
    for (let y = 1; y < n - 1; y++) {
      for (let at = (z * n + y) * n + 1, x = 1; x < n - 1; x++, at++)
        largest = Math.max(largest, Math.abs(a[at] - b[at]));
    }
  }
  return largest;
}

function row(name, { seconds, megabytes }) {
  console.log(`${name.padEnd(44)} ${seconds.toFixed(2).padStart(6)} s ${megabytes.toFixed(0).padStart(5)} MB`);
}

export async function run(args) {
  const options = {
    size: { type: "string", default: "256" },
    runs: { type: "string", default: "3" },
    all: { type: "boolean" },
  };
  const { values } = parseArgs({ args, options });
  const [n, runs] = [Number(values.size), Number(values.runs)];
  await inScratch((folder) => {
    const [image, field, ours, theirs, parameters] = [
      "image.mha",
      "field.mha",
      "ours.mha",
      "result.mha",
      "transform.txt",
    ].map((name) => join(folder, name));
    makeInputs(image, field, n);
    writeFileSync(parameters, transformixParameters(field, n));
    const time = (...words) => medianOf(runs, () => measureVoxwarp([...words, "-o", ours]));
    const contests = [
      [
        "Linear",
        1,
        "plastimatch",
        ["warp", "--input", image, "--xf", field, "--output-img", theirs, "--interpolation", "linear"],
      ],
      ["BSpline", 3, "transformix", ["-in", image, "-tp", parameters, "-out", folder]],
    ];
    console.log(`${n}^3 float32 voxels and a field on the same grid; the median of ${runs} runs`);
    for (const [interpolator, wanted, program, words] of contests) {
      const [peer, own] = mediansOf(
        runs,
        () => measure(program, words),
        () => measureVoxwarp(["warp", image, field, "-i", interpolator, "-o", ours]),
      );
      const difference = largestDifference(ours, theirs, n);
      const ratio = peer.seconds / own.seconds;
      row(`voxwarp warp -i ${interpolator}`, own);
      row(program, peer);
      console.log(
        `  ${ratio.toFixed(1)} times as fast (wanted: ${wanted}); results differ by up to ${difference.toExponential(1)} of the grey range`,
      );
      if (!(ratio >= wanted && difference < 1e-4)) process.exitCode = 1;
    }
    if (!values.all) return;
    for (const name of ["NearestNeighbour", "Gaussian", "Lanczos"])
      row(`voxwarp warp -i ${name}`, time("warp", image, field, "-i", name));
    row("voxwarp warp --memory 32M", time("warp", image, field, "--memory", "32M"));
    for (const words of [["jacobian"], ["jacobian", "--stencil", "geometric"], ["strain"], ["invert"]]) {
      row(`voxwarp field ${words.join(" ")}`, time("field", ...words, field));
    }
    row("voxwarp field compose", time("field", "compose", field, field));
  });
}
