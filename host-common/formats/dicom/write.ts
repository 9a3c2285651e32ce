// One uncompressed multi-frame Secondary Capture object, with its geometry in functional groups.

import { type VolumeInfo, viewBytes, volumeBytes } from "../../volume.js";
import { column, isUnplaced, positionOf } from "../axes.js";
import { encodeText, joinBytes } from "../io/bytes.js";
import { typeBytes } from "../io/raw-voxels.js";
import { marksFor } from "../marks.js";
import { cannotHold, type Writer } from "../plan.js";
import { EXPLICIT_LITTLE } from "./tags.js";

const BYTE_CAPTURE = "1.2.840.10008.5.1.4.1.1.7.2";
const WORD_CAPTURE = "1.2.840.10008.5.1.4.1.1.7.3";
/** The one class of image that may hold floats. */
const PARAMETRIC_MAP = "1.2.840.10008.5.1.4.1.1.30";
const IMPLEMENTATION = "2.25.77031477817759487122178491125576550733";

type Attribute = readonly [tag: number, bytes: Uint8Array];
type Attributes = readonly (Attribute | false | undefined)[];

const shorts = (...values: number[]) => viewBytes(Uint16Array.from(values));
const longs = (...values: number[]) => viewBytes(Uint32Array.from(values));

function head(tag: number, vr: string, length: number): Uint8Array {
  const size = /O.|SQ/.test(vr) ? [shorts(0), longs(length)] : [shorts(length)];
  return joinBytes([shorts(tag >>> 16, tag), encodeText(vr), ...size]);
}

function attribute(tag: number, vr: string, value: string | Uint8Array = ""): Attribute {
  const padding = vr === "UI" ? "\0" : " ";
  const bytes = typeof value === "string" ? encodeText(value + padding.repeat(value.length % 2)) : value;
  return [tag, joinBytes([head(tag, vr, bytes.length), bytes])];
}

function dataSet(attributes: Attributes): Uint8Array {
  const present = attributes.filter((one): one is Attribute => Boolean(one));
  return joinBytes(present.sort(([a], [b]) => a - b).map(([, bytes]) => bytes));
}

function sequence(tag: number, items: readonly Attributes[]): Attribute {
  const encoded = items.map(dataSet).flatMap((bytes) => [shorts(0xfffe, 0xe000), longs(bytes.length), bytes]);
  return attribute(tag, "SQ", joinBytes(encoded));
}

/** Decimal strings may have 16 characters. */
function decimals(tag: number, ...values: readonly number[]): Attribute {
  function fit(value: number, digits = 15): string {
    const text = String(Number(value.toPrecision(digits)));
    return text.length <= 16 ? text : fit(value, digits - 1);
  }
  return attribute(tag, "DS", values.map((value) => fit(value)).join("\\"));
}

function freshUid(): string {
  return `2.25.${BigInt(`0x${crypto.randomUUID().replaceAll("-", "")}`)}`;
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
    sequence(0x00209111, [[info.frames > 1 && attribute(0x00209128, "UL", longs(1 + Math.floor(at / depth)))]]),
    sequence(0x00209113, [[position(at % depth)]]),
  ]);
  const shared = [sequence(0x00209116, [[orientation]]), measures.some(Boolean) && sequence(0x00289110, [measures])];
  if (!placed) return measures;
  return [...measures, position(0), orientation, sequence(0x52009229, [shared]), sequence(0x52009230, frames)];
}

function pixelDescription({ size, frames, type, rescale }: VolumeInfo): Attributes {
  const bits = 8 * typeBytes(type);
  const integer = [
    attribute(0x00280101, "US", shorts(bits)),
    attribute(0x00280102, "US", shorts(bits - 1)),
    attribute(0x00280103, "US", shorts(type.startsWith("int") ? 1 : 0)),
  ];
  const count = size[2] * frames;
  return [
    attribute(0x00280002, "US", shorts(1)),
    attribute(0x00280004, "CS", "MONOCHROME2"),
    attribute(0x00280008, "IS", String(count)),
    attribute(0x00280010, "US", shorts(size[1])),
    attribute(0x00280011, "US", shorts(size[0])),
    attribute(0x00280100, "US", shorts(bits)),
    ...(type.startsWith("float") ? [] : integer),
    attribute(0x00280301, "CS", "NO"),
    decimals(0x00281052, rescale?.intercept ?? 0),
    decimals(0x00281053, rescale?.slope ?? 1),
    attribute(0x00281054, "LO", "US"),
    attribute(0x20500020, "CS", "IDENTITY"),
  ];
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
    const instance = freshUid();
    const meta = dataSet([
      attribute(0x00020001, "OB", Uint8Array.of(0, 1)),
      attribute(0x00020002, "UI", sopClass),
      attribute(0x00020003, "UI", instance),
      attribute(0x00020010, "UI", EXPLICIT_LITTLE),
      attribute(0x00020012, "UI", IMPLEMENTATION),
    ]);
    const body = dataSet([
      ...BLANKS.map(([tag, vr]) => attribute(tag, vr)),
      attribute(0x00080016, "UI", sopClass),
      attribute(0x00080018, "UI", instance),
      attribute(0x00080060, "CS", "OT"),
      attribute(0x00080064, "CS", "WSD"),
      attribute(0x0020000d, "UI", freshUid()),
      attribute(0x0020000e, "UI", freshUid()),
      attribute(0x00200011, "IS", "1"),
      attribute(0x00200013, "IS", "1"),
      attribute(0x00200052, "UI", freshUid()),
      attribute(0x00204000, "LT", marksFor(info, unit)),
      ...geometry(info),
      ...pixelDescription(info),
    ]);
    const [tag, vr] =
      type === "float32"
        ? [0x7fe00008, "OF"]
        : type === "float64"
          ? [0x7fe00009, "OD"]
          : [0x7fe00010, typeBytes(type) === 1 ? "OB" : "OW"];
    const start = [new Uint8Array(128), encodeText("DICM"), attribute(0x00020000, "UL", longs(meta.length))[1]];
    return {
      header: joinBytes([...start, meta, body, head(tag, vr, length + (length % 2))]),
      trailer: new Uint8Array(length % 2),
    };
  },
};
