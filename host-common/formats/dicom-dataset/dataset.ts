// A DICOM data set as a tree. A tag is group * 0x10000 + element.

export type Element =
  /** Text and numbers alike, as decoded strings without padding. A tag (AT) is eight hexadecimal digits. */
  | { readonly kind: "values"; readonly vr: string; readonly values: readonly string[] }
  | { readonly kind: "items"; readonly vr: "SQ"; readonly items: Dataset[] }
  /** Little-endian. */
  | { readonly kind: "bytes"; readonly vr: string; readonly bytes: Uint8Array }
  /** A long value that stays in its file, or that the writer streams. */
  | { readonly kind: "bulk"; readonly vr: string; readonly offset: number; readonly length: number };

export type Dataset = Map<number, Element>;

export const ITEM = 0xfffee000;
export const ITEM_END = 0xfffee00d;
export const SEQUENCE_END = 0xfffee0dd;
export const UNDEFINED_LENGTH = 0xffffffff;

/** The tags that are read without loading the dictionary. */
export const Tag = {
  TransferSyntaxUID: 0x00020010,
  SpecificCharacterSet: 0x00080005,
  SOPClassUID: 0x00080016,
  SOPInstanceUID: 0x00080018,
  PatientName: 0x00100010,
  PatientID: 0x00100020,
  StudyInstanceUID: 0x0020000d,
  SeriesInstanceUID: 0x0020000e,
  SeriesNumber: 0x00200011,
  InstanceNumber: 0x00200013,
  ImagePositionPatient: 0x00200032,
  ImageOrientationPatient: 0x00200037,
  FrameOfReferenceUID: 0x00200052,
  NumberOfFrames: 0x00280008,
  DeformableRegistrationSequence: 0x00640002,
  SourceFrameOfReferenceUID: 0x00640003,
  DeformableRegistrationGridSequence: 0x00640005,
  GridDimensions: 0x00640007,
  GridResolution: 0x00640008,
  VectorGridData: 0x00640009,
  PreDeformationMatrixRegistrationSequence: 0x0064000f,
  PostDeformationMatrixRegistrationSequence: 0x00640010,
  RegistrationSequence: 0x00700308,
  MatrixRegistrationSequence: 0x00700309,
  MatrixSequence: 0x0070030a,
  FrameOfReferenceTransformationMatrix: 0x300600c6,
} as const;

export function groupOf(tag: number): number {
  return tag >>> 16;
}

export function isPrivate(tag: number): boolean {
  return groupOf(tag) % 2 === 1;
}

/** Whether the tag reserves a block of private attributes. */
export function isCreator(tag: number): boolean {
  return isPrivate(tag) && tag % 0x10000 >= 0x10 && tag % 0x10000 <= 0xff;
}

/** The tag that reserves a private attribute's block: (gggg,00bb) for (gggg,bbxx). */
export function creatorOf(tag: number): number {
  return groupOf(tag) * 0x10000 + ((tag >>> 8) & 0xff);
}

export function hex(value: number, digits: number): string {
  return value.toString(16).toUpperCase().padStart(digits, "0");
}

export function formatTag(tag: number): string {
  return `(${hex(groupOf(tag), 4)},${hex(tag % 0x10000, 4)})`;
}

export function sorted(dataset: Dataset): [number, Element][] {
  return [...dataset].sort(([a], [b]) => a - b);
}

export function valuesOf(dataset: Dataset | undefined, tag: number): readonly string[] {
  const element = dataset?.get(tag);
  return element?.kind === "values" ? element.values : [];
}

/** The first value; undefined if the attribute is absent or empty. */
export function textOf(dataset: Dataset | undefined, tag: number): string | undefined {
  return valuesOf(dataset, tag)[0] || undefined;
}

export function itemsOf(dataset: Dataset | undefined, tag: number): Dataset[] {
  const element = dataset?.get(tag);
  return element?.kind === "items" ? element.items : [];
}

/** The data set and all the items within it, at any depth. */
export function* everyItem(dataset: Dataset): Generator<Dataset> {
  yield dataset;
  for (const tag of dataset.keys()) for (const item of itemsOf(dataset, tag)) yield* everyItem(item);
}
