import { describeSpacing } from "../../../../host-common/axes.js";
import { FORMATS } from "../../../../host-common/formats/registry.js";
import { type ConvertOptions, convertVolume } from "../../../../host-common/library/volumes/commands.js";
import { parseDecimal } from "../../../../host-common/text/decode.js";
import { triple } from "../../../../host-common/vectors.js";
import { VOXEL_ARRAYS, type VoxelType } from "../../../../host-common/volume.js";
import { FILE_OPTIONS_HELP, TEXT } from "../../flags.js";
import { parser, positionals, usageError } from "../../parser.js";
import { runOptions, say } from "../../terminal.js";

function parseCrop(text: string): ConvertOptions["crop"] {
  const spans = text.split(",").map((span) => /^\s*(\d*):(\d*)\s*$/.exec(span));
  if (spans.length !== 3 || spans.includes(null)) {
    throw usageError("convert", `--crop should be FROM:TO for x, y and z, like 100:300,100:300,: and not "${text}"`);
  }
  const end = (digits = "") => (digits === "" ? undefined : Number(digits));
  return triple((j) => [end(spans[j]?.[1]), end(spans[j]?.[2])] as const);
}

function parseBin(text: string): ConvertOptions["bin"] {
  if (!/^\d+([x,]\d+[x,]\d+)?$/i.test(text))
    throw usageError("convert", `--bin should be like 2 or 2x2x1, not "${text}"`);
  const factors = text.split(/[x,]/i).map(Number);
  return triple((j) => factors[j] ?? factors[0]);
}

function parseRange(text: string): ConvertOptions["range"] {
  const ends = text.split(/[:,]/).map(parseDecimal);
  return text === "auto" ? text : [ends[0], ends.length === 2 ? ends[1] : Number.NaN];
}

export async function run(args: string[]): Promise<void> {
  const text = (describe: string) => ({ ...TEXT, describe }) as const;
  const endings = FORMATS.flatMap((format) => format.endings ?? []).join(" ");
  const flags = await parser("convert", args, "IN OUT [options]")
    .options({
      type: { ...text("Store real values in this type, rounded and clamped"), choices: Object.keys(VOXEL_ARRAYS) },
      range: text("LOW:HIGH or auto: stretch these values over the whole integer type"),
      crop: text("X0:X1,Y0:Y1,Z0:Z1: keep these voxels, from 0 and without the last; an empty end is the volume's"),
      bin: text("N or XxYxZ: average blocks of voxels, after cropping"),
      frame: { type: "number", requiresArg: true, describe: "Keep one time step, from 0" },
      compress: { type: "boolean", describe: "Gzip a NRRD file" },
    })
    .example("voxwarp convert slices scan.nrrd", "A folder of DICOM, TIFF, PNG or BMP slices")
    .example("voxwarp convert a.ISQ a.dcm --type uint8 --range auto", "8-bit multi-frame DICOM")
    .example("voxwarp convert a.tif b.mha --crop 0:400,:,: --bin 2", "")
    .epilogue(`OUT's ending picks the format: ${endings}\n\n${FILE_OPTIONS_HELP}`)
    .parse();
  const [input, path] = positionals("convert", flags._, ["IN", "OUT"]);
  const { size, spacing } = await convertVolume(input, path, {
    ...runOptions(flags),
    type: flags.type as VoxelType | undefined,
    range: flags.range === undefined ? undefined : parseRange(flags.range),
    crop: flags.crop === undefined ? undefined : parseCrop(flags.crop),
    bin: flags.bin === undefined ? undefined : parseBin(flags.bin),
    frame: flags.frame,
    compress: flags.compress,
  });
  const voxel = spacing.some((step) => step !== null) ? describeSpacing(spacing) : "unknown size";
  say(flags, `Wrote ${path}: ${size.join(" x ")} voxels of ${voxel}.`);
}
