// What matters of one DICOM image file, as plain values: the header itself isn't kept.
import type { DataSet } from "dicom-parser";
import { statedSpacing } from "../../axes.js";
import { cross, triple } from "../../vectors.js";
import type { VoxelType } from "../../volume.js";
import { decodeDicomText } from "../dicom-dataset/character-sets.js";
import { EXPLICIT_BIG, NATIVE_SYNTAXES } from "../dicom-dataset/uids.js";
import { damaged, requireRange, unsupported } from "../io/bytes.js";
import { requireExpansion } from "../io/decoding.js";
import { typeBytes } from "../io/raw-voxels.js";
import type { ByteSource } from "../io/storage.js";
import { MAX_AXIS_VOXELS } from "../limits.js";
import type { DicomHeader } from "./header.js";
import { TAG } from "./tags.js";

export interface PixelFormat {
  readonly columns: number;
  readonly rows: number;
  readonly samples: number;
  readonly type: VoxelType;
  readonly bitsStored: number;
  readonly highBit: number;
  readonly photometric: string;
  /** Each colour of a frame follows the last, whole. */
  readonly planar: boolean;
}

export interface DicomImage extends Pick<DicomHeader, "syntax" | "deflatedAt"> {
  readonly path: string;
  readonly format: PixelFormat;
  readonly pixelOffset: number;
  readonly planes: readonly Plane[];
  readonly uid?: string;
  readonly instanceNumber?: number;
  readonly series: { readonly uid?: string; readonly number?: number; readonly description: string };
  readonly comments?: string;
}

/** One frame. */
export interface Plane {
  readonly image: DicomImage;
  readonly index: number;
  readonly position?: readonly number[];
  readonly orientation?: readonly number[];
  /** x, y */
  readonly pixelSpacing?: readonly number[];
  readonly sliceSpacing: number | null;
  readonly thickness: number | null;
  readonly slope: number;
  readonly intercept: number;
  /** Attributes that may tell apart frames at one position, the most telling first. */
  readonly timing: readonly (number | undefined)[];
}

const TIMING_TAGS = [TAG.TemporalPositionIdentifier, TAG.TriggerTime, TAG.EchoNumbers, TAG.AcquisitionNumber];

function text(dataSet: DataSet, tag: string): string | undefined {
  const element = dataSet.elements[tag];
  if (element === undefined) return undefined;
  const bytes = dataSet.byteArray.subarray(element.dataOffset, element.dataOffset + element.length);
  const terms = dataSet.string(TAG.SpecificCharacterSet)?.split("\\") ?? [];
  return decodeDicomText(bytes, terms).replaceAll("\0", "").trim() || undefined;
}

/** Undefined unless all are numbers, and there are `count` of them. Some writers use their locale's decimal comma. */
function numbers(dataSet: DataSet | undefined, tag: string, count: number): number[] | undefined {
  const words = dataSet?.string(tag)?.split("\\");
  const values = words?.map((word) => Number.parseFloat(word.replace(",", ".")));
  return values?.length === count && values.every(Number.isFinite) ? values : undefined;
}

function number(dataSet: DataSet | undefined, tag: string): number | undefined {
  return numbers(dataSet, tag, 1)?.[0];
}

function item(dataSet: DataSet | undefined, tag: string, index = 0): DataSet | undefined {
  return dataSet?.elements[tag]?.items?.[index]?.dataSet;
}

function pixelFormat(name: string, dataSet: DataSet, pixelTag: string): PixelFormat {
  const [rows, columns, bits] = [TAG.Rows, TAG.Columns, TAG.BitsAllocated].map((tag) => dataSet.uint16(tag));
  if (!rows || !columns || !bits) throw damaged(name, "it doesn't state its rows, columns and bits");
  const float = pixelTag !== TAG.PixelData;
  if (!(float ? [32, 64] : [8, 16, 32]).includes(bits)) throw unsupported(name, `DICOM pixels of ${bits} bits`);
  const bitsStored = Math.min((!float && dataSet.uint16(TAG.BitsStored)) || bits, bits);
  const samples = dataSet.uint16(TAG.SamplesPerPixel) || 1;
  return {
    columns,
    rows,
    samples,
    type: `${float ? "float" : dataSet.uint16(TAG.PixelRepresentation) === 1 ? "int" : "uint"}${bits}` as VoxelType,
    bitsStored,
    highBit: Math.min(Math.max(dataSet.uint16(TAG.HighBit) ?? 0, bitsStored - 1), bits - 1),
    photometric: dataSet.string(TAG.PhotometricInterpretation) ?? "MONOCHROME2",
    planar: samples > 1 && dataSet.uint16(TAG.PlanarConfiguration) === 1,
  };
}

export function frameBytes({ columns, rows, samples, type }: PixelFormat): number {
  return columns * rows * samples * typeBytes(type);
}

function planesOf(image: DicomImage, top: DataSet, count: number): Plane[] {
  const shared = item(top, TAG.SharedFunctionalGroupsSequence);
  const offsets = numbers(top, TAG.GridFrameOffsetVector, count) ?? numbers(top, TAG.SliceLocationVector, count);
  const topPosition = numbers(item(shared, TAG.PlanePositionSequence) ?? top, TAG.ImagePositionPatient, 3);
  const timing = TIMING_TAGS.map((tag) => number(top, tag));
  const framed = item(top, TAG.PerFrameFunctionalGroupsSequence) !== undefined;

  function plane(index: number): Plane {
    const own = item(top, TAG.PerFrameFunctionalGroupsSequence, index);
    const find = (group: string, tag: string, length = 1) =>
      numbers(item(own, group), tag, length) ?? numbers(item(shared, group), tag, length) ?? numbers(top, tag, length);
    const measure = (tag: string, length = 1) => find(TAG.PixelMeasuresSequence, tag, length);
    const stated = find(TAG.PlaneOrientationSequence, TAG.ImageOrientationPatient, 6);
    const orientation = stated?.some((value) => value !== 0) ? stated : undefined;
    const spacing =
      measure(TAG.PixelSpacing, 2) ?? measure(TAG.ImagerPixelSpacing, 2) ?? measure(TAG.NominalScannedPixelSpacing, 2);
    let position = numbers(item(own, TAG.PlanePositionSequence), TAG.ImagePositionPatient, 3);
    if (position === undefined && offsets?.some((offset) => offset !== offsets[0])) {
      const normal = orientation ? cross(orientation, orientation.slice(3)) : [0, 0, 1];
      position = triple((i) => (topPosition?.[i] ?? 0) + (offsets[index] - offsets[0]) * normal[i]);
    }
    const transform = (tag: string) => find(TAG.PixelValueTransformationSequence, tag)?.[0];
    return {
      image,
      index,
      position: position ?? topPosition,
      orientation,
      pixelSpacing: spacing?.toReversed(),
      sliceSpacing: statedSpacing(measure(TAG.SpacingBetweenSlices)?.[0]),
      thickness: statedSpacing(measure(TAG.SliceThickness)?.[0]),
      slope: transform(TAG.RescaleSlope) || number(top, TAG.DoseGridScaling) || 1,
      intercept: transform(TAG.RescaleIntercept) ?? 0,
      timing: [item(own, TAG.FrameContentSequence)?.uint32(TAG.TemporalPositionIndex), ...timing],
    };
  }
  const first = plane(0);
  return Array.from({ length: count }, (_, index) =>
    index > 0 && (framed || offsets) ? plane(index) : { ...first, index },
  );
}

/** Undefined for an object that is no image: a report, a directory, a registration. */
export function imageOf(
  file: ByteSource,
  { dataSet, syntax, pixels, deflatedAt }: DicomHeader,
): DicomImage | undefined {
  const { name } = file;
  if (pixels === undefined) {
    if (dataSet.elements[TAG.BitsAllocated])
      throw damaged(name, "the file is too short: it ends before its pixel data");
    return undefined;
  }
  const format = pixelFormat(name, dataSet, pixels.tag);
  const count = number(dataSet, TAG.NumberOfFrames) || 1;
  if (!Number.isInteger(count) || count < 1 || count > MAX_AXIS_VOXELS) {
    throw damaged(name, `its header states ${count} frames, and the limit is ${MAX_AXIS_VOXELS}`);
  }
  if (NATIVE_SYNTAXES.includes(syntax)) {
    if (format.photometric.endsWith("_422")) throw unsupported(name, "subsampled colour", "Export it in grey or RGB.");
    if (syntax === EXPLICIT_BIG && pixels.vr === "OW" && typeBytes(format.type) === 1) {
      throw unsupported(name, "8-bit pixels packed in big-endian words", "Convert it with dcmconv +te.");
    }
    const length = count * frameBytes(format);
    if (deflatedAt === undefined) requireRange(file, pixels.dataOffset, length);
    else requireExpansion(name, file.size - deflatedAt, length);
    // Past 4G the element can't state its length, and writers let it wrap.
    if (length < 2 ** 32 && (pixels.hadUndefinedLength || pixels.length < length)) {
      throw damaged(name, `its pixel data is too short for the ${count} frame(s) that its header states`);
    }
  } else requireRange(file, pixels.dataOffset, 8 * count);
  const planes: Plane[] = [];
  const image: DicomImage = {
    path: name,
    syntax,
    deflatedAt,
    format,
    pixelOffset: pixels.dataOffset,
    planes,
    uid: dataSet.string(TAG.SOPInstanceUID),
    instanceNumber: number(dataSet, TAG.InstanceNumber),
    series: {
      uid: dataSet.string(TAG.SeriesInstanceUID),
      number: number(dataSet, TAG.SeriesNumber),
      description: text(dataSet, TAG.SeriesDescription) ?? text(dataSet, TAG.Modality) ?? "",
    },
    comments: text(dataSet, TAG.ImageComments),
  };
  for (const plane of planesOf(image, dataSet, count)) planes.push(plane);
  return image;
}
