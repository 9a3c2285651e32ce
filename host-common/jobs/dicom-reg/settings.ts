import type { Vector3 } from "../../volume.js";
import type { FieldOptions } from "../fields/field-volume.js";

export const MATRIX_TYPES = ["RIGID", "RIGID_SCALE", "AFFINE"] as const;
export type MatrixType = (typeof MATRIX_TYPES)[number];

/** A string may hold several values between backslashes; an empty one writes the attribute with no value. */
export type AttributeValue = string | number | readonly (string | number)[];

export interface ImageReference {
  readonly sopClassUid: string;
  readonly sopInstanceUid: string;
  readonly seriesUid: string;
  /** Default: the REG object's own study. */
  readonly studyUid?: string;
}

/** What a Deformable Spatial Registration object says beside its vectors. Any UID may be "new", for a fresh one. */
export interface DicomRegSettings extends FieldOptions {
  /** Default: the study of the images from which attributes are inherited. */
  readonly studyUid?: string;
  /** Default: a fresh one. */
  readonly seriesUid?: string;
  /** Default: a fresh one. */
  readonly instanceUid?: string;
  /** Default: the fixed images'. */
  readonly frameOfReferenceUid?: string;
  /** Default: the moving images'. */
  readonly sourceFrameOfReferenceUid?: string;
  /** 12 or 16 numbers, row by row. The object maps a fixed point p to post * (pre * p + field(p)). */
  readonly preMatrix?: readonly number[];
  readonly postMatrix?: readonly number[];
  /** Default: the narrowest type that the matrix has. */
  readonly preMatrixType?: MatrixType;
  readonly postMatrixType?: MatrixType;
  /** Where the grid's position, orientation and spacing come from. Default: "field". */
  readonly gridFrom?: "field" | "fixed";
  /** Of the first voxel's centre, in LPS millimetres. */
  readonly gridPosition?: Vector3;
  /** The direction of rows, then of columns: six numbers. */
  readonly gridOrientation?: readonly number[];
  /** Millimetres. */
  readonly gridSpacing?: Vector3;
  /** Write a vector that holds a NaN as undefined, instead of refusing the field. */
  readonly allowUndefined?: boolean;
  /** What the Referenced Image Sequence lists. Default: "moving". */
  readonly referencedImages?: "moving" | "fixed" | "none" | readonly ImageReference[];
  /** A list for each referenced image, in order, as in "1-2,4 : 3". */
  readonly referencedFrames?: string;
  readonly referencedSegments?: string;
  /** Take the series number from the images. Default: true. */
  readonly inheritSeriesNumber?: boolean;
  /** Also copy the images' other attributes, private ones included, except those that describe their pixels. */
  readonly copyOtherTags?: boolean;
  /** Paths of attributes or items to remove, before `set`. "private" stands for every private attribute. */
  readonly remove?: readonly string[];
  /** Attributes by keyword, tag or path, set in order. ContentDate and ContentTime default to the present. */
  readonly set?: Readonly<Record<string, AttributeValue>>;
}
