// One uncompressed multi-frame Secondary Capture object, with its geometry in functional groups.

import { isUnplaced, positionOf } from "../../axes.js";
import { column } from "../../vectors.js";
import { type VolumeInfo, volumeBytes } from "../../volume.js";
import type { Dataset, Element } from "../dicom-dataset/dataset.js";
import { encodeFile } from "../dicom-dataset/encode.js";
import { freshUid } from "../dicom-dataset/uids.js";
import { decimalString } from "../dicom-dataset/values.js";
import { typeBytes } from "../io/raw-voxels.js";
import { marksFor } from "../marks.js";
import { cannotHold, type Writer } from "../plan.js";

const BYTE_CAPTURE = "1.2.840.10008.5.1.4.1.1.7.2";
const WORD_CAPTURE = "1.2.840.10008.5.1.4.1.1.7.3";
/** The one class of image that may hold floats. */
const PARAMETRIC_MAP = "1.2.840.10008.5.1.4.1.1.30";
/** More page numbers would not fit in an attribute. */
const MAX_NUMBERED_FRAMES = 12000;

type Attribute = readonly [tag: number, element: Element];
type Attributes = readonly (Attribute | false | undefined)[];

function attribute(tag: number, vr: string, ...values: readonly (string | number)[]): Attribute {
  return [tag, { kind: "values", vr, values: values.map(String) }];
}

function dataSet(attributes: Attributes): Dataset {
  return new Map(attributes.filter((one): one is Attribute => Boolean(one)));
}

function sequence(tag: number, items: readonly Attributes[]): Attribute {
  return [tag, { kind: "items", vr: "SQ", items: items.map(dataSet) }];
}

function decimals(tag: number, ...values: readonly number[]): Attribute {
  return attribute(tag, "DS", ...values.map((value) => decimalString(value)));
}

/** Geometry goes in the functional groups, and again at the top level, where simple readers look. */
function geometry(info: VolumeInfo): Attributes {
  const [sx, sy, sz] = info.spacing;
  const depth = info.size[2];
  const measures = [
    (sx !== null || sy !== null) && decimals(0x00280030, sy ?? 1, sx ?? 1),
    sz !== null && decimals(0x00180050, sz),
    sz !== null && decimals(0x00180088, sz),
  ];
  const placed = sz !== null || info.frames > 1 || !isUnplaced(info);
  const orientation = decimals(0x00200037, ...column(info.direction, 0), ...column(info.direction, 1));
  const position = (k: number) => decimals(0x00200032, ...positionOf(info, [0, 0, k]));
  const frames = Array.from({ length: depth * info.frames }, (_, at) => [
    sequence(0x00209111, [[info.frames > 1 && attribute(0x00209128, "UL", 1 + Math.floor(at / depth))]]),
    sequence(0x00209113, [[position(at % depth)]]),
  ]);
  const shared = [sequence(0x00209116, [[orientation]]), measures.some(Boolean) && sequence(0x00289110, [measures])];
  if (!placed) return measures;
  return [...measures, position(0), orientation, sequence(0x52009229, [shared]), sequence(0x52009230, frames)];
}

function pixelDescription({ size, frames, type, rescale }: VolumeInfo): Attributes {
  const bits = 8 * typeBytes(type);
  const integer = [
    attribute(0x00280101, "US", bits),
    attribute(0x00280102, "US", bits - 1),
    attribute(0x00280103, "US", type.startsWith("int") ? 1 : 0),
  ];
  const count = size[2] * frames;
  return [
    attribute(0x00280002, "US", 1),
    attribute(0x00280004, "CS", "MONOCHROME2"),
    attribute(0x00280008, "IS", count),
    attribute(0x00280010, "US", size[1]),
    attribute(0x00280011, "US", size[0]),
    attribute(0x00280100, "US", bits),
    ...(type.startsWith("float") ? [] : integer),
    attribute(0x00280301, "CS", "NO"),
    decimals(0x00281052, rescale?.intercept ?? 0),
    decimals(0x00281053, rescale?.slope ?? 1),
    attribute(0x00281054, "LO", "US"),
    attribute(0x20500020, "CS", "IDENTITY"),
  ];
}

/** Several frames need something that they advance along. Page numbers claim no geometry. */
function frameIncrement(count: number): Attributes {
  if (count === 1 || count > MAX_NUMBERED_FRAMES) return [];
  const pages = Array.from({ length: count }, (_, at) => at + 1);
  return [attribute(0x00280009, "AT", "00182001"), attribute(0x00182001, "IS", ...pages)];
}

/** Attributes that must be present, and may be empty: dates, the patient, the study. */
const BLANKS: readonly (readonly [number, string])[] = [
  [0x00080020, "DA"],
  [0x00080030, "TM"],
  [0x00080050, "SH"],
  [0x00080090, "PN"],
  [0x00100010, "PN"],
  [0x00100020, "LO"],
  [0x00100030, "DA"],
  [0x00100040, "CS"],
  [0x00200010, "SH"],
  [0x00200020, "CS"],
  [0x00200060, "CS"],
  [0x00201040, "LO"],
];

export const writer: Writer = {
  keepsRescale: true,
  plan({ path, info, unit }) {
    const { type } = info;
    const length = volumeBytes(info);
    if (info.components > 1) throw cannotHold(path, "A DICOM image", 'vectors ("voxwarp dicom-reg" exports fields)');
    if (length > 2 ** 32 - 2) throw cannotHold(path, "DICOM", "more than 4G of voxels");
    if (Math.max(info.size[0], info.size[1]) > 65535)
      throw cannotHold(path, "DICOM", "more than 65535 rows or columns");
    const sopClass = type.startsWith("float") ? PARAMETRIC_MAP : typeBytes(type) === 1 ? BYTE_CAPTURE : WORD_CAPTURE;
    const [tag, vr] =
      type === "float32"
        ? [0x7fe00008, "OF"]
        : type === "float64"
          ? [0x7fe00009, "OD"]
          : [0x7fe00010, typeBytes(type) === 1 ? "OB" : "OW"];
    const now = new Date().toISOString().replace(/\D/g, "");
    const [header] = encodeFile(
      dataSet([
        ...BLANKS.map(([blank, kind]) => attribute(blank, kind)),
        attribute(0x00080016, "UI", sopClass),
        attribute(0x00080018, "UI", freshUid()),
        attribute(0x00080060, "CS", "OT"),
        attribute(0x00080064, "CS", "WSD"),
        attribute(0x0020000d, "UI", freshUid()),
        attribute(0x0020000e, "UI", freshUid()),
        attribute(0x00200011, "IS", 1),
        attribute(0x00200013, "IS", 1),
        attribute(0x00200052, "UI", freshUid()),
        attribute(0x00204000, "LT", marksFor(info, unit)),
        attribute(0x00080023, "DA", now.slice(0, 8)),
        attribute(0x00080033, "TM", now.slice(8, 14)),
        ...frameIncrement(info.size[2] * info.frames),
        ...geometry(info),
        ...pixelDescription(info),
        [tag, { kind: "bulk", vr, offset: 0, length: length + (length % 2) }],
      ]),
    );
    return { header: header as Uint8Array, trailer: new Uint8Array(length % 2) };
  },
};
