import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { inScratch, measure, measureVoxwarp, medianOf } from "../measure.js";

export const about = "writing a field as DICOM REG, against plastimatch xf-convert [--size 256]";

function writeField(path, n) {
  const header = `NDims = 3\nDimSize = ${n} ${n} ${n}\nElementSpacing = 1 1 1\nElementNumberOfChannels = 3\n`;
  writeFileSync(path, `${header}ElementType = MET_FLOAT\nElementDataFile = LOCAL\n`);
  const slice = Float32Array.from({ length: 3 * n * n }, (_, i) => (i % 101) / 50);
  for (let z = 0; z < n; z++) writeFileSync(path, slice, { flag: "a" });
}

export async function run(args) {
  const n = Number(parseArgs({ args, options: { size: { type: "string", default: "256" } } }).values.size);
  await inScratch((folder) => {
    const [field, fixed, moving] = ["field.mha", "fixed", "moving"].map((name) => join(folder, name));
    writeField(field, n);
    const image = join(folder, "image.mha");
    measure("plastimatch", ["synth", "--dim", `64 64 ${n}`, "--origin", "0 0 0", "--output", image]);
    for (const series of [fixed, moving])
      measure("plastimatch", ["convert", "--input", image, "--output-dicom", series]);
    const ours = medianOf(3, () =>
      measureVoxwarp(["dicom-reg", field, "--fixed", fixed, "--moving", moving, "-o", join(folder, "reg.dcm")]),
    );
    const flags = ["--fixed-rcs", fixed, "--moving-rcs", moving, "--output-dicom", join(folder, "theirs")];
    const theirs = medianOf(3, () =>
      measure("plastimatch", ["xf-convert", "--input", field, ...flags, "--filenames-without-uids"]),
    );
    console.log(`A ${n}^3 field and two series of ${n} slices; median of 3`);
    for (const [name, { seconds, megabytes }] of Object.entries({ voxwarp: ours, plastimatch: theirs })) {
      console.log(`${name.padEnd(12)}${seconds.toFixed(2)} s  ${megabytes.toFixed(0)} MB`);
    }
    const ratio = (key) => (ours[key] / theirs[key]).toFixed(2);
    console.log(`voxwarp / plastimatch: time ${ratio("seconds")}, memory ${ratio("megabytes")}`);
  });
}
