import { formatItkTransform } from "../../../../host-common/formats/itk-transform.js";
import { formatSettings } from "../../../../host-common/jobs/graphcut/automatic.js";
import { describeSummary } from "../../../../host-common/jobs/graphcut/registration.js";
import { register } from "../../../../host-common/library/graphcut/register.js";
import { requireDistinct } from "../../../../host-common/library/graphcut/results.js";
import { writeFileAtomic } from "../../../../host-common/library/volumes/files.js";
import { checkWritable } from "../../../volumes/files.js";
import { TEXT } from "../../flags.js";
import { parser, positionals } from "../../parser.js";
import { runOptions, say } from "../../terminal.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("register", args, "FIXED MOVING -o FIELD")
    .options({
      output: { ...TEXT, alias: "o", demandOption: true, describe: "The displacement field, on the fixed grid" },
      multimodal: { type: "boolean", describe: "The images are of different modalities (default: judge from them)" },
      mask: { ...TEXT, describe: "Match only the fixed voxels where this volume is positive" },
      warped: { ...TEXT, describe: "Also write the moving image, pulled back onto the fixed one" },
      jacobian: { ...TEXT, describe: "Also write the Jacobian determinant" },
      "save-settings": { ...TEXT, describe: 'Write the chosen settings, for "voxwarp registration -p"' },
      "save-affine": { ...TEXT, describe: 'Write the affine start, for "voxwarp registration -a"' },
    })
    .example("$0 before.nii after.nii -o field.nrrd", "Find how the first volume deformed into the second")
    .example("$0 ct.nii mr.nii --multimodal -o f.nrrd --warped mr-on-ct.nii", "Align two modalities")
    .parse();
  const [fixed, moving] = positionals("register", flags._, ["FIXED", "MOVING"]);
  const { output, warped, jacobian, multimodal, mask, saveSettings, saveAffine } = flags;
  const written = [output, warped, jacobian, saveSettings, saveAffine].filter((path) => path !== undefined);
  requireDistinct(written);
  for (const path of [saveSettings, saveAffine]) if (path !== undefined) await checkWritable(path);
  const options = { ...runOptions(flags), output, warped, jacobian, multimodal, fixedMask: mask };
  const result = await register(fixed, moving, options);
  if (saveSettings !== undefined) await writeFileAtomic(saveSettings, formatSettings(result.settings));
  if (saveAffine !== undefined) await writeFileAtomic(saveAffine, formatItkTransform(result.affine));
  say(flags, `${describeSummary(result)}\nWrote ${written.join(", ")}.`);
}
