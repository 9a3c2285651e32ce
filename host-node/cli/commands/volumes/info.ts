import { describeSpacing } from "../../../../host-common/axes.js";
import { VoxwarpError } from "../../../../host-common/errors.js";
import type { RegDescription } from "../../../../host-common/formats/dicom-reg/describe.js";
import { formatElastixParameters } from "../../../../host-common/formats/elastix-parameters.js";
import { FORMATS } from "../../../../host-common/formats/registry.js";
import type { VolumeDescription } from "../../../../host-common/jobs/voxels/describe.js";
import { describeVolume } from "../../../../host-common/library/volumes/commands.js";
import {
  describeReg,
  describeTextFile,
  type TextDescription,
} from "../../../../host-common/library/volumes/transforms.js";
import { tidy } from "../../../../host-common/rounding.js";
import { column, triple } from "../../../../host-common/vectors.js";
import { voxelCount } from "../../../../host-common/volume.js";
import { FILE_OPTIONS_HELP } from "../../flags.js";
import { parser, positionals } from "../../parser.js";
import { runOptions } from "../../terminal.js";

type Row = readonly [label: string, value: string | false | undefined];

const brief = (value: number) => String(Number.isInteger(value) ? value : tidy(value, 7));
const vector = (values: readonly number[]) => `(${values.map(brief).join(", ")})`;

function volumeRows(volume: VolumeDescription): Row[] {
  const { size, spacing, rescale, stored, components, frames } = volume;
  const finite = voxelCount(size) * components * frames - (stored.notFinite ?? 0);
  const ends = stored.min === null || stored.max === null ? undefined : [stored.min, stored.max];
  const real = rescale && ends?.map((value) => value * rescale.slope + rescale.intercept).sort((a, b) => a - b);
  const unknown = spacing.includes(null) ? " (? is not stated in the file)" : "";
  return [
    ["Format", FORMATS.find(({ id }) => id === volume.format)?.title ?? volume.format],
    ["Size", `${size.join(" x ")} voxels`],
    ["Frames", frames > 1 && String(frames)],
    ["Type", `${components > 1 ? `${components} x ` : ""}${volume.type}`],
    ["Vector unit", volume.vectorUnit],
    ["Spacing", spacing.every((step) => step === null) ? "not stated" : describeSpacing(spacing) + unknown],
    ["Origin", `${vector(volume.origin)} mm, LPS`],
    [
      "Direction",
      triple((j) => `${"xyz"[j]} ${vector(column(volume.direction, j).map((value) => +value.toFixed(6)))}`).join("  "),
    ],
    ["Stored", ends && `${ends.map(brief).join(" to ")}, mean ${brief(stored.sum / finite)}`],
    ["Not finite", stored.notFinite !== undefined && `${stored.notFinite} value(s)`],
    [
      "Rescaled",
      real && `${real.map(brief).join(" to ")} (slope ${brief(rescale.slope)}, intercept ${brief(rescale.intercept)})`,
    ],
  ];
}

function matrixRows(label: string, matrix: readonly number[] | undefined): Row[] {
  return matrix ? triple((i): Row => [i === 0 ? label : "", vector(matrix.slice(4 * i, 4 * i + 4))]) : [];
}

function regRows(reg: RegDescription): Row[] {
  return [
    ["Fixed", reg.frameOfReferenceUid && `frame of reference ${reg.frameOfReferenceUid}`],
    ["Moving", reg.sourceFrameOfReferenceUid && `frame of reference ${reg.sourceFrameOfReferenceUid}`],
    ...matrixRows("Pre-matrix", reg.preMatrix),
    ...matrixRows("Post-matrix", reg.postMatrix),
    ...matrixRows("To fixed", reg.matrix),
    ...matrixRows("To moving", reg.fixedToMoving),
  ];
}

function textRows(found: TextDescription): Row[] {
  if (found.format === "elastix-points") {
    const unit = found.kind === "point" ? "mm, LPS" : "voxel indices";
    return [
      ["Format", "elastix points"],
      ["Points", `${found.points.length} (${unit})`],
      ["First", found.points[0] && vector(found.points[0])],
    ];
  }
  if (found.format === "itk-transform") {
    const rows = found.matrices.flatMap((matrix, at) => matrixRows(`Matrix ${at + 1}`, matrix));
    return [["Format", "ITK transform, from fixed to moving LPS points"], ...rows];
  }
  const lines = formatElastixParameters(found.parameters).trim().split("\n");
  return [
    ["Format", "elastix parameters"],
    ...lines.map((line): Row => ["", line.length > 90 ? `${line.slice(0, 85)} ...)` : line]),
  ];
}

/** A file that is no image may be a transform or points. Otherwise the first complaint stands. */
async function describeOther(path: string, error: unknown): Promise<TextDescription> {
  const found = error instanceof VoxwarpError && error.code === "input" ? await describeTextFile(path) : undefined;
  if (found === undefined) throw error;
  return found;
}

export async function run(args: string[]): Promise<void> {
  const flags = await parser("info", args, "FILE_OR_FOLDER [--json]")
    .options({ json: { type: "boolean", describe: "Print JSON" } })
    .example("voxwarp info scan.ISQ", "")
    .example("voxwarp info study@series=2 --json", "One of a folder's DICOM series")
    .example("voxwarp info start.tfm", "Transforms, points and elastix parameters too")
    .epilogue(FILE_OPTIONS_HELP)
    .parse();
  const [path] = positionals("info", flags._, ["FILE_OR_FOLDER"]);
  const reg = await describeReg(path);
  const found = reg?.fixedToMoving
    ? undefined
    : await describeVolume(path, runOptions(flags)).catch((error) => describeOther(path, error));
  if (flags.json) return console.log(JSON.stringify({ ...found, ...reg }));
  const rows: Row[] =
    found === undefined ? [["Format", "DICOM REG"]] : "stored" in found ? volumeRows(found) : textRows(found);
  if (reg) rows.push(...regRows(reg));
  console.log(rows.flatMap(([label, value]) => (value ? [`${label.padEnd(12)}${value}`] : [])).join("\n"));
}
