import { importPredict } from "../../../../../host-common/library/synth/predict.js";
import { axesFlag, TEXT } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { writerParser } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await writerParser("field predict import", args, "FILE --size X,Y,Z")
    .options({
      size: { ...TEXT, describe: "Voxels: N or X,Y,Z" },
      reference: { ...TEXT, describe: "Or take the size, spacing, origin and direction of this volume" },
      deformation: { type: "boolean", describe: "The file is a deformation: write it as a displacement field" },
    })
    .example("$0 atrophy.def --deformation --reference brain.nrrd -o field.nrrd", "")
    .parse();
  const [file] = positionals("field predict import", flags._, ["FILE"]);
  const { reference, deformation } = flags;
  await importPredict(file, flags.output, {
    ...runOptions(flags),
    size: axesFlag("--size", flags.size),
    reference,
    deformation,
  });
  say(flags, `Wrote ${flags.output}.`);
}
