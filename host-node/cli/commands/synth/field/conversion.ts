import type { JacobianConversion } from "../../../../../host-common/jobs/synth/jacobians.js";
import { convertJacobian } from "../../../../../host-common/library/synth/jacobians.js";
import { numberFlag } from "../../../flags.js";
import { positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { FLOOR, writerParser } from "../flags.js";

/** The command that converts each voxel. `takesFloor` is false where the floor plays no part. */
export function convert(
  name: string,
  conversion: JacobianConversion,
  takesFloor: boolean,
): { run(args: string[]): Promise<void> } {
  return {
    async run(args): Promise<void> {
      const flags = await writerParser(`field ${name}`, args, "IMAGE")
        .options((takesFloor ? FLOOR : {}) as typeof FLOOR)
        .example("$0 map.nrrd -o converted.nrrd", "")
        .parse();
      const [image] = positionals(`field ${name}`, flags._, ["IMAGE"]);
      await convertJacobian(image, conversion, flags.output, {
        ...runOptions(flags),
        floor: numberFlag("--floor", flags.floor),
      });
      say(flags, `Wrote ${flags.output}.`);
    },
  };
}
