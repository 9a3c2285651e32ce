import { VoxwarpError } from "../../../../host-common/errors.js";
import { checkDumpSettings, type DumpSettings } from "../../../../host-common/formats/dicom-dataset/dump.js";
import type { ImageReference, MatrixType } from "../../../../host-common/jobs/dicom-reg/settings.js";
import { type DicomRegOptions, dumpDicom, writeDicomReg } from "../../../../host-common/library/dicom-reg/dicom-reg.js";
import { parseDecimal } from "../../../../host-common/text/decode.js";
import type { Vector3 } from "../../../../host-common/volume.js";
import { parser, positionals, usageError } from "../../parser.js";
import { runOptions, say } from "../../terminal.js";
import { ATTRIBUTE_FLAGS, FLAG_GROUPS } from "./flags.js";

const NAME = "dicom-reg";
const SEXES: Readonly<Record<string, string | undefined>> = { MALE: "M", FEMALE: "F", OTHER: "O" };

/** Flags that were given more than once hold arrays. */
class Flags {
  constructor(private readonly parsed: Readonly<Record<string, unknown>>) {}

  all(flag: string): string[] {
    return [this.parsed[flag] ?? []].flat().map(String);
  }

  text(flag: string): string | undefined {
    return this.all(flag).at(-1);
  }

  on(flag: string): boolean | undefined {
    return this.parsed[flag] === undefined ? undefined : this.text(flag) === "true";
  }

  /** Takes what other programs print: brackets, commas, semicolons, backslashes or white space between the items. */
  words(flag: string): string[] | undefined {
    return this.text(flag)
      ?.split(/[\s,;\\[\]()]+/)
      .filter(Boolean);
  }

  numbers(flag: string): number[] | undefined {
    return this.words(flag)?.map(parseDecimal);
  }

  /** Numbers, or else the path of a file. */
  matrix(flag: string): number[] | string | undefined {
    const numbers = this.numbers(flag);
    return numbers && Number.isFinite(numbers[0]) && Number.isFinite(numbers[1]) ? numbers : this.text(flag);
  }
}

function referencedImages(flags: Flags): DicomRegOptions["referencedImages"] {
  const instances = flags.words("referenced-instance-uids");
  const each = (flag: string, optional = false): string[] => {
    const uids = flags.words(flag) ?? [];
    if (instances === undefined && uids.length > 0)
      throw usageError(NAME, `--${flag} needs --referenced-instance-uids`);
    if (instances === undefined || uids.length === instances.length || (optional && uids.length === 0)) return uids;
    if (uids.length === 1) return instances.map(() => uids[0]);
    throw usageError(NAME, `--${flag} needs one UID, or one for each of the ${instances.length} referenced instances`);
  };
  const [classes, series] = [each("referenced-class-uids"), each("referenced-series-uids")];
  const studies = each("referenced-study-uids", true);
  const choice = flags.text("referenced-images") as DicomRegOptions["referencedImages"];
  if (instances === undefined) return choice;
  if (choice) throw usageError(NAME, "Give --referenced-images or --referenced-instance-uids, not both");
  return instances.map(
    (uid, i): ImageReference => ({
      sopInstanceUid: uid,
      sopClassUid: classes[i],
      seriesUid: series[i],
      studyUid: studies[i],
    }),
  );
}

function edits(flags: Flags): Pick<DicomRegOptions, "set" | "remove"> {
  const set = new Map<string, string>();
  const remove = flags.all("remove");
  for (const [flag, [keyword]] of Object.entries(ATTRIBUTE_FLAGS)) {
    const value = flags.text(flag);
    if (value === undefined) continue;
    const word = value.toUpperCase();
    if (flag === "laterality" && word === "OMIT") remove.push(keyword);
    else if (flag === "laterality") set.set(keyword, word === "EMPTY" ? "" : word);
    else set.set(keyword, flag === "patient-sex" ? (SEXES[word] ?? word) : value);
  }
  for (const assignment of flags.all("set")) {
    const [, path, value] = /^((?:"[^"]*"|[^="])+)=(.*)$/s.exec(assignment) ?? [];
    if (path === undefined) {
      throw new VoxwarpError(
        "settings",
        "--set",
        `"${assignment}" is not PATH=VALUE`,
        "Write it like StationName=CT1.",
      );
    }
    // A path that starts with a digit could pass for an array index, which objects put out of order.
    const key = path.replace(/^(\d{4})(\d{4})$/, "($1,$2)");
    set.delete(key);
    set.set(key, value);
  }
  return { set: Object.fromEntries(set), remove };
}

function writeOptions(flags: Flags): DicomRegOptions {
  const spacing = flags.numbers("grid-spacing");
  const type = (flag: string): MatrixType => flags.text(flag)?.toUpperCase().replace(/[- ]/, "_") as MatrixType;
  return {
    fixed: flags.text("fixed"),
    moving: flags.text("moving"),
    inheritFrom: flags.text("inherit-from"),
    frameOfReferenceUid: flags.text("frame-of-reference"),
    sourceFrameOfReferenceUid: flags.text("source-frame-of-reference"),
    studyUid: flags.text("study-uid"),
    seriesUid: flags.text("series-uid"),
    instanceUid: flags.text("instance-uid"),
    preMatrix: flags.matrix("pre-matrix"),
    preMatrixType: type("pre-matrix-type"),
    postMatrix: flags.matrix("post-matrix"),
    postMatrixType: type("post-matrix-type"),
    gridFrom: flags.text("grid-from") as DicomRegOptions["gridFrom"],
    gridPosition: flags.numbers("grid-position") as Vector3 | undefined,
    gridOrientation: flags.numbers("grid-orientation"),
    gridSpacing: (spacing?.length === 1 ? Array(3).fill(spacing[0]) : spacing) as Vector3 | undefined,
    fieldUnits: flags.text("field-units") as DicomRegOptions["fieldUnits"],
    nanAsZero: flags.on("nan-as-zero"),
    allowUndefined: flags.on("allow-undefined"),
    referencedImages: referencedImages(flags),
    referencedFrames: flags.text("referenced-frames"),
    referencedSegments: flags.text("referenced-segments"),
    inheritSeriesNumber: flags.on("inherit-series-number"),
    copyOtherTags: flags.on("copy-other-tags"),
    ...edits(flags),
  };
}

/** Any of the dump's flags asks for a dump. */
function dumpSettings(flags: Flags): DumpSettings | undefined {
  if (Object.keys(FLAG_GROUPS["Tag dump:"]).every((flag) => (flags.text(flag) ?? "false") === "false"))
    return undefined;
  const settings = {
    filter: flags.text("filter"),
    annotate: flags.on("annotate"),
    privateValues: flags.on("dump-private"),
    bytes: flags.numbers("dump-bytes")?.[0],
    size: flags.numbers("dump-size")?.[0],
  };
  checkDumpSettings(settings);
  return settings;
}

export async function run(args: string[]): Promise<void> {
  const command = parser(NAME, args, "FIELD --fixed DICOM --moving DICOM -o OUT.dcm", "--dump DICOM [--filter REGEX]")
    .parserConfiguration({ "parse-positional-numbers": false, "dot-notation": false, "nargs-eats-options": true })
    .example("$0 field.nii.gz --fixed planning-ct/ --moving cbct/ -o reg.dcm", "")
    .example("$0 field.mha --fixed planning-ct/ --moving cbct/ --set 'InstitutionName=Klinikum Süd' -o reg.dcm", "")
    .example(
      "$0 results/NS25 --frame-of-reference new --source-frame-of-reference new -o reg.dcm",
      "With no DICOM images",
    )
    .example("$0 --dump reg.dcm --filter Matrix", "List some of a DICOM file's attributes");
  for (const [title, options] of Object.entries(FLAG_GROUPS))
    command.options(options).group(Object.keys(options), title);
  const parsed = await command.parse();
  const flags = new Flags(parsed);
  const common = { quiet: flags.on("quiet") };
  const output = flags.text("output");
  const dump = dumpSettings(flags);
  const dumpsInput = dump !== undefined && output === undefined && !flags.text("fixed") && !flags.text("moving");
  const [input] = positionals(NAME, parsed._, [dumpsInput ? "DICOM" : "FIELD"]);
  if (!dumpsInput) {
    if (output === undefined) throw usageError(NAME, "Missing -o OUT.dcm");
    const { instanceUid } = await writeDicomReg(input, output, { ...writeOptions(flags), ...runOptions(common) });
    if (dump === undefined) say(common, `Wrote ${output} (SOP instance ${instanceUid})`);
  }
  if (dump !== undefined) process.stdout.write(await dumpDicom(output ?? input, dump));
}
