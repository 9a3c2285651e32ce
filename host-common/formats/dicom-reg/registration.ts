// The transform in a DICOM REG object: Spatial Registration (PS3.3 C.20.2) or Deformable Spatial Registration (C.20.3).

import { VoxwarpError } from "../../errors.js";
import { hasAffineLastRow, IDENTITY_MATRIX, invert, isIdentity, type Matrix4, multiply } from "../../matrix.js";
import { cross, dot, fromColumns } from "../../vectors.js";
import { type Geometry, type Vector3, voxelCount } from "../../volume.js";
import { type Dataset, itemsOf, Tag, textOf, valuesOf } from "../dicom-dataset/dataset.js";
import { type DicomFile, parseDicom } from "../dicom-dataset/parse.js";
import type { ByteSource } from "../io/storage.js";

const RIGID_REG_UID = "1.2.840.10008.5.1.4.1.1.66.1";
export const DEFORMABLE_REG_UID = "1.2.840.10008.5.1.4.1.1.66.3";
export const VECTOR_BYTES = 12;

export interface VectorGrid extends Geometry {
  readonly spacing: Vector3;
  /** Of the float32 vectors in the file. */
  readonly offset: number;
}

/** Takes a point p of the registered (fixed) frame to the source (moving) frame: post * (pre * p + d(p)). */
export interface Registration {
  readonly pre: Matrix4;
  readonly post: Matrix4;
  /** Holds d. Without it, the transform is affine. */
  readonly grid?: VectorGrid;
  /** The UID of the source frame. */
  readonly frame?: string;
  /** A rigid object's own matrix, which is the inverse of `pre`. */
  readonly stored?: Matrix4;
}

function malformed(name: string, problem: string): VoxwarpError {
  return new VoxwarpError("input", name, problem, "Export the registration again.");
}

function numbers(name: string, dataset: Dataset, keyword: keyof typeof Tag, count: number): number[] {
  const values = valuesOf(dataset, Tag[keyword]).map((value) => (value === "" ? Number.NaN : Number(value)));
  if (values.length === count && values.every(Number.isFinite)) return values;
  throw malformed(name, `its ${keyword} is not ${count} numbers`);
}

/** The product of the items' matrices, of which the first applies first. */
function matrixOf(name: string, items: readonly Dataset[]): Matrix4 {
  return items.reduce((product: Matrix4, item) => {
    if (item.size === 0) return product;
    const matrix = numbers(name, item, "FrameOfReferenceTransformationMatrix", 16);
    if (!hasAffineLastRow(matrix)) throw malformed(name, "the last row of its matrix is not 0 0 0 1");
    return multiply(matrix, product);
  }, IDENTITY_MATRIX);
}

function gridOf(name: string, item: Dataset): VectorGrid {
  const triple = (keyword: keyof typeof Tag): Vector3 => {
    const [x, y, z] = numbers(name, item, keyword, 3);
    return [x, y, z];
  };
  const size = triple("GridDimensions");
  const spacing = triple("GridResolution");
  if (![...size, ...spacing].every((value) => value > 0)) {
    throw malformed(name, `its grid of ${size.join(" x ")} points, ${spacing.join(" x ")} mm apart, is empty`);
  }
  const [a, b, c, d, e, f] = numbers(name, item, "ImageOrientationPatient", 6);
  const normal = cross([a, b, c], [d, e, f]);
  if (Math.abs(dot(normal, normal) - 1) > 0.02) {
    throw malformed(name, "its grid's ImageOrientationPatient is not two perpendicular unit vectors");
  }
  const data = item.get(Tag.VectorGridData);
  const needed = voxelCount(size) * VECTOR_BYTES;
  if (data?.kind !== "bulk" || data.length !== needed) {
    const held = data?.kind === "bulk" ? data.length : 0;
    throw malformed(name, `its VectorGridData has ${held} bytes, but ${size.join(" x ")} vectors take ${needed}`);
  }
  const direction = fromColumns([[a, b, c], [d, e, f], normal]);
  return { size, spacing, direction, origin: triple("ImagePositionPatient"), offset: data.offset };
}

function rigidItem(name: string, item: Dataset): Registration {
  const matrices = itemsOf(itemsOf(item, Tag.MatrixRegistrationSequence)[0], Tag.MatrixSequence);
  if (matrices.length === 0) throw malformed(name, "one of its registrations has no matrix");
  // A rigid object runs from the source to the registered frame, which is the opposite of a deformable one.
  const stored = matrixOf(name, matrices);
  const pre = invert(stored);
  if (pre === undefined) throw malformed(name, "its matrix is singular");
  return { pre, post: IDENTITY_MATRIX, stored };
}

function deformableItem(name: string, item: Dataset): Registration {
  const [grid] = itemsOf(item, Tag.DeformableRegistrationGridSequence);
  return {
    pre: matrixOf(name, itemsOf(item, Tag.PreDeformationMatrixRegistrationSequence)),
    post: matrixOf(name, itemsOf(item, Tag.PostDeformationMatrixRegistrationSequence)),
    grid: grid?.size ? gridOf(name, grid) : undefined,
  };
}

export function isRegistration(dataset: Dataset): boolean {
  return [RIGID_REG_UID, DEFORMABLE_REG_UID].includes(textOf(dataset, Tag.SOPClassUID) ?? "");
}

export async function parseRegistration(source: ByteSource): Promise<DicomFile> {
  const file = await parseDicom(source);
  if (file && isRegistration(file.dataset)) return file;
  throw malformed(source.name, "its SOP class is not that of a REG object");
}

/** Objects often also list the registered frame itself, with an identity; that entry is passed over. */
export function registrationOf({ name, dataset }: DicomFile): Registration {
  const rigid = textOf(dataset, Tag.SOPClassUID) === RIGID_REG_UID;
  const own = textOf(dataset, Tag.FrameOfReferenceUID);
  const entries = itemsOf(dataset, rigid ? Tag.RegistrationSequence : Tag.DeformableRegistrationSequence).map(
    (item) => ({
      frame: textOf(item, rigid ? Tag.FrameOfReferenceUID : Tag.SourceFrameOfReferenceUID) ?? own,
      ...(rigid ? rigidItem : deformableItem)(name, item),
    }),
  );
  if (entries.length === 0) throw malformed(name, "the REG object holds no registration");
  const moves = ({ grid, pre, post }: Registration): boolean => !!grid || !isIdentity(pre) || !isIdentity(post);
  const foreign = entries.filter(({ frame }) => frame !== own);
  const sources = foreign.length > 0 ? foreign : entries.filter(moves);
  if (sources.length > 1) {
    const problem = `it holds ${sources.length} registrations, of the frames ${sources.map(({ frame }) => frame).join(", ")}`;
    throw new VoxwarpError("input", name, problem, "Export one object for each pair of images.");
  }
  return sources[0] ?? entries[0];
}
