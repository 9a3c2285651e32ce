import { type Matrix4, multiply } from "../../matrix.js";
import { Tag, textOf } from "../dicom-dataset/dataset.js";
import type { ByteSource } from "../io/storage.js";
import { parseRegistration, registrationOf } from "./registration.js";

/** What a REG object says beside its vectors. Matrices are row-major. */
export interface RegDescription {
  readonly format: "dicom-reg";
  /** Of the fixed images. */
  readonly frameOfReferenceUid?: string;
  /** Of the moving images. */
  readonly sourceFrameOfReferenceUid?: string;
  /** A rigid object's matrix as it is stored: from moving to fixed points. */
  readonly matrix?: Matrix4;
  /** A deformable object's. */
  readonly preMatrix?: Matrix4;
  readonly postMatrix?: Matrix4;
  /** The whole transform, for an object that has no vectors. */
  readonly fixedToMoving?: Matrix4;
}

export async function describeRegistration(source: ByteSource): Promise<RegDescription> {
  const file = await parseRegistration(source);
  const { frame, stored, pre, post, grid } = registrationOf(file);
  return {
    format: "dicom-reg",
    frameOfReferenceUid: textOf(file.dataset, Tag.FrameOfReferenceUID),
    sourceFrameOfReferenceUid: frame,
    ...(stored ? { matrix: stored } : { preMatrix: pre, postMatrix: post }),
    fixedToMoving: grid ? undefined : multiply(post, pre),
  };
}
