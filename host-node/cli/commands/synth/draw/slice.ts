import { COLOUR_MAPS, parseColourMap } from "../../../../../host-common/jobs/synth/colour-maps.js";
import type { SliceSettings } from "../../../../../host-common/jobs/synth/slice.js";
import { drawSlice } from "../../../../../host-common/library/synth/draw.js";
import { readText } from "../../../../../host-common/library/volumes/files.js";
import { figure } from "../../../figures.js";
import { numberFlag, OUTPUT, TEXT } from "../../../flags.js";
import { parser, positionals } from "../../../parser.js";
import { runOptions, say } from "../../../terminal.js";
import { windowFlag } from "../flags.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("draw slice", args, "IMAGE -o OUT.png")
    .options({
      output: { ...OUTPUT.output, describe: "PNG file to write" },
      axis: { ...TEXT, describe: "The index axis to cut: x, y or z (the default)" },
      index: { ...TEXT, describe: "Which slice, from 0 (default: the middle)" },
      "colour-map": { ...TEXT, alias: "colormap", describe: `${Object.keys(COLOUR_MAPS).join(", ")} (default: grey)` },
      colours: { ...TEXT, conflicts: "colour-map", describe: "A file with a value, red, green and blue on each line" },
      window: {
        ...TEXT,
        describe: "LOW,HIGH: the values at the ends of the map (default: the slice's, or the file's)",
      },
      rescale: { type: "boolean", describe: "Stretch the file's colours over the slice's values" },
      hsv: { type: "boolean", describe: "Interpolate colours in hue, saturation and value" },
      zoom: { ...TEXT, describe: "Pixels to a voxel (default: 1)" },
    })
    .example("$0 jacobian.nrrd --colour-map diverging --window 0.8,1.2 --zoom 8 -o jacobian.png", "")
    .parse();
  const [image] = positionals("draw slice", flags._, ["IMAGE"]);
  const { colours, output } = flags;
  const { width, height, index, window } = await drawSlice(image, output, {
    ...runOptions(flags),
    axis: flags.axis as SliceSettings["axis"],
    index: numberFlag("--index", flags.index),
    colourMap:
      colours === undefined
        ? (flags["colour-map"] as SliceSettings["colourMap"])
        : parseColourMap(await readText(colours), colours),
    window: windowFlag(flags.window),
    rescale: flags.rescale,
    hsv: flags.hsv,
    zoom: numberFlag("--zoom", flags.zoom),
  });
  say(
    flags,
    `Wrote ${output}: slice ${index}, ${width} x ${height} pixels, from ${figure(window[0])} to ${figure(window[1])}.`,
  );
}
