// Text files of transforms and points.
import { existsSync, statSync } from "node:fs";
import { VoxwarpError } from "../../host-common/errors.js";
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
import { guarded, readText, writeFileAtomic } from "./files.js";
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

async function isRegObject(path: string): Promise<boolean> {
  if (!existsSync(path) || !guarded("input", path, () => statSync(path)).isFile()) return false;
  return recognise(await withFile(FILES, path, (file) => readUpTo(file, 0, HEAD_BYTES)))?.id === "dicom-reg";
}

/** From an ITK or elastix text file or a rigid REG object: row-major 4 x 4, from fixed to moving LPS points. */
export async function readAffine(path: string): Promise<Matrix4> {
  if (!(await isRegObject(path))) return readChain(path, 0);
  return withFile(FILES, path, (await import("../../host-common/formats/dicom-reg/registration.js")).readRegAffine);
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
