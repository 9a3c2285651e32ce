import { HOST } from "#host";
import { VoxwarpError } from "../../errors.js";
import { placedUnder } from "../../jobs/fields/grids.js";
import { planWarp, type WarpInputs, type WarpReport, type WarpSettings } from "../../jobs/fields/warp.js";
import type { Output, Volume } from "../../volume.js";
import { withEngine } from "../engine.js";
import { createVolume } from "../volumes/create.js";
import { withOutputs } from "../volumes/files.js";
import type { VolumeInput } from "../volumes/open.js";
import { type FieldRunOptions, type Inputs, withInputs } from "./inputs.js";

/** Warping streams, and gains little from more than 1G, or than 128 slices of float32 if that is more. */
function defaultMemory({ size, components }: Volume): string {
  return `${Math.max(1024, Math.ceil((128 * 4 * size[0] * size[1] * components) / 2 ** 20))}M`;
}

export interface WarpOptions extends WarpSettings, FieldRunOptions {
  /** A volume whose grid the result takes; it may be the field. Default: the image's grid. */
  readonly reference?: VolumeInput;
  /** The file of an affine transform, which is applied to a point after the field has moved it. */
  readonly affine?: string;
  /** Where to write the warped image less what it is compared with. */
  readonly residual?: string;
  /** What the residual compares with: a volume, or a sequence's `previous` (the default) or `first` image. */
  readonly against?: VolumeInput;
}

async function openInputs(
  open: Inputs,
  imageInput: VolumeInput,
  fieldInputs: readonly VolumeInput[],
  options: WarpOptions,
): Promise<WarpInputs> {
  const { reference, residual, against = "previous" } = options;
  const image = await open.volume(imageInput);
  const onField = reference === fieldInputs[0];
  const given = reference === undefined || onField ? undefined : await open.volume(reference);
  const fields: Volume[] = [];
  for (const input of fieldInputs) fields.push(await open.field(input, given ?? image));
  const grid = onField ? fields[0] : given && placedUnder(given, fields[0], options);
  return {
    image: placedUnder(image, grid ?? fields[0], options),
    fields,
    grid,
    affine:
      options.affine === undefined
        ? undefined
        : await (await import("../volumes/transforms.js")).readAffine(options.affine),
    against:
      residual === undefined
        ? undefined
        : against === "previous" || against === "first"
          ? against
          : await open.volume(against),
  };
}

/**
 * Writes out(x) = image(x + weight * field(x)): the moved image, pulled back to the fixed one.
 * For a sequence, the time steps of the fields go with those of the image.
 */
export async function warp(
  image: VolumeInput,
  field: VolumeInput | readonly VolumeInput[],
  output: string,
  options: WarpOptions = {},
): Promise<WarpReport> {
  const { residual } = options;
  const fields = [field].flat();
  if (fields.length === 0) throw new VoxwarpError("settings", "", "The list of fields is empty", "Give at least one.");
  if (residual === undefined && options.against !== undefined) {
    throw new VoxwarpError(
      "settings",
      "--against",
      "it is for a residual, and none is asked for",
      "Add --residual FILE.",
    );
  }
  if (residual !== undefined && HOST.realPath(residual) === HOST.realPath(output)) {
    throw new VoxwarpError("settings", "--residual", "it names the same file as the result", "Give it its own name.");
  }
  return withInputs(options, async (open) => {
    const inputs = await openInputs(open, image, fields, options);
    const plan = planWarp(inputs, options, options);
    const outputs: Output[] = [];
    return withOutputs(outputs, async () => {
      outputs.push(await createVolume(output, plan.info, options));
      if (residual !== undefined) outputs.push(await createVolume(residual, plan.residualInfo, options));
      return withEngine(options, (engine) => plan.run(engine, outputs[0], outputs[1]), defaultMemory(inputs.image));
    });
  });
}
