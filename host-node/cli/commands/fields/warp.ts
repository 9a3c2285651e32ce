import { type WarpOptions, warp } from "../../../../host-common/library/fields/warp.js";
import { voxelCount } from "../../../../host-common/volume.js";
import { figure } from "../../figures.js";
import { FILE_OPTIONS_HELP, numberFlag, OUTPUT, TEXT } from "../../flags.js";
import { positionals } from "../../parser.js";
import { say } from "../../terminal.js";
import { fieldOptions, fieldParser } from "./flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await fieldParser("warp", args, "IMAGE FIELD [FIELD...] -o OUT")
    .options({
      ...OUTPUT,
      interpolator: {
        ...TEXT,
        alias: "i",
        describe:
          "NearestNeighbour, Linear, BSpline (the default), Gaussian, or the windowed sinc Blackman, Cosine, Hamming, Lanczos or Welch",
      },
      reference: { ...TEXT, describe: "Volume whose grid the result takes (default: the image's)" },
      weight: { ...TEXT, describe: "Multiplies the field: 0.5 goes half-way, -1 the opposite way" },
      uniform: { type: "boolean", describe: "Warp every image of a sequence by the first field" },
      nan: { type: "boolean", conflicts: "fill", describe: "Give NaN for samples from outside the image" },
      fill: { ...TEXT, describe: "Value of samples from outside the image (default: 0)" },
      type: { ...TEXT, describe: "Voxel type of the result, like float32 (default: the image's)" },
      affine: { ...TEXT, describe: "Affine transform file, applied to a point after the field" },
      residual: { ...TEXT, describe: "Also write the warped image less the one it should match" },
      against: { ...TEXT, describe: "What it should match: a FILE, or a sequence's previous (default) or first image" },
    })
    .example("$0 moved.nrrd field.nrrd -o back.nrrd", "Pull the moved image back to the fixed one")
    .example("$0 labels.nii field.nii -i nn -o out.nii", "Labels, which must not be blended")
    .example("$0 4d.nii flow.nii -o o.nii --residual r.nii", "Check how well a flow explains a sequence")
    .example("$0 loaded.dcm results/NS25 -o back.nrrd", "A field may be a DVC result or a DICOM REG object")
    .epilogue(FILE_OPTIONS_HELP)
    .parse();
  const [image, ...fields] = positionals("warp", flags._, ["IMAGE", "FIELD"], Number.POSITIVE_INFINITY);
  const { steps, size } = await warp(image, fields, flags.output, {
    ...fieldOptions(flags),
    interpolator: flags.interpolator as WarpOptions["interpolator"],
    reference: flags.reference,
    weight: numberFlag("--weight", flags.weight),
    uniform: flags.uniform,
    fill: flags.nan ? Number.NaN : numberFlag("--fill", flags.fill),
    type: flags.type as WarpOptions["type"],
    affine: flags.affine,
    residual: flags.residual,
    against: flags.against,
  });
  const outside = steps.reduce((sum, step) => sum + step.outside, 0) / (steps.length * voxelCount(size));
  say(
    flags,
    `Wrote ${flags.output}${outside > 0 ? `; ${figure(100 * outside, 3)} % of its voxels come from outside ${image}` : ""}.`,
  );
  if (flags.residual === undefined) return;
  const rms = steps.map((step) => figure(step.residualRms as number, 4)).join(", ");
  say(flags, `Wrote ${flags.residual}; root mean square ${rms}.`);
}
