// Text files of transforms and points.
import { existsSync, statSync } from "node:fs";
import { VoxwarpError } from "../../host-common/errors.js";
import type { RegDescription } from "../../host-common/formats/dicom-reg/describe.js";
import {
  type ElastixParameters,
  elastixTransform,
  formatElastixParameters,
  isElastixText,
  parseElastixParameters,
} from "../../host-common/formats/elastix-parameters.js";
import { formatPoints, type PointList, parsePoints } from "../../host-common/formats/elastix-points.js";
import { readUpTo, withFile } from "../../host-common/formats/io/bytes.js";
import { baseName, beside } from "../../host-common/formats/io/storage.js";
import { parseItkTransform, parseItkTransforms } from "../../host-common/formats/itk-transform.js";
import { HEAD_BYTES, recognise } from "../../host-common/formats/registry.js";
import { type Matrix4, multiply } from "../../host-common/matrix.js";
import { readText, writeFileAtomic } from "./files.js";
import { FILES } from "./storage.js";

const MAX_CHAIN = 32;

async function readChain(path: string, depth: number): Promise<Matrix4> {
  const text = await readText(path);
  if (!isElastixText(text)) return parseItkTransform(text, path);
  const { matrix, initial } = elastixTransform(parseElastixParameters(text, path), path);
  if (initial === undefined) return matrix;
  if (depth === MAX_CHAIN) {
    throw new VoxwarpError("input", path, "its initial transforms lead in a circle", "Correct their file names.");
  }
  // elastix records the path as it was typed, and its result folders are often moved.
  const found = [beside(path, initial), beside(path, baseName(initial))].find((one) => one !== path && existsSync(one));
  return multiply(matrix, await readChain(found ?? initial, depth + 1));
}

/** Undefined for anything but a DICOM REG object. */
export async function describeReg(path: string): Promise<RegDescription | undefined> {
  if ((await FILES.kind(path)) !== "file" || !statSync(path).isFile()) return undefined;
  return withFile(FILES, path, async (file) => {
    if (recognise(await readUpTo(file, 0, HEAD_BYTES))?.id !== "dicom-reg") return undefined;
    return (await import("../../host-common/formats/dicom-reg/describe.js")).describeRegistration(file);
  });
}

/** From an ITK or elastix text file or a rigid REG object: row-major 4 x 4, from fixed to moving LPS points. */
export async function readAffine(path: string): Promise<Matrix4> {
  const reg = await describeReg(path);
  if (reg === undefined) return readChain(path, 0);
  if (reg.fixedToMoving) return reg.fixedToMoving;
  const problem = "this REG object is deformable, and an affine transform is expected";
  throw new VoxwarpError("input", path, problem, "Give it as the field, or give a rigid REG object here.");
}

export async function readPoints(path: string): Promise<PointList> {
  return parsePoints(await readText(path), path);
}

export async function readElastixParameters(path: string): Promise<ElastixParameters> {
  return parseElastixParameters(await readText(path), path);
}

export function writePoints(path: string, points: PointList): Promise<void> {
  return writeFileAtomic(path, formatPoints(points));
}

export function writeElastixParameters(path: string, parameters: ElastixParameters): Promise<void> {
  return writeFileAtomic(path, formatElastixParameters(parameters));
}

/** What a file of transforms, points or elastix parameters holds. Undefined for any other text. */
export function describeText(text: string, name: string) {
  if (isElastixText(text))
    return { format: "elastix-parameters", parameters: parseElastixParameters(text, name) } as const;
  if (/^[ \t]*transform[ \t]*[:=]/im.test(text)) {
    return { format: "itk-transform", matrices: parseItkTransforms(text, name).map(({ matrix }) => matrix) } as const;
  }
  if (!/^[ \t"]*(points?|index)[ \t",;]*$/im.test(text)) return undefined;
  return { format: "elastix-points", ...parsePoints(text, name) } as const;
}
