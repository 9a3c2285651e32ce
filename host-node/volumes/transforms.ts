// Text files of transforms and points.
import { existsSync } from "node:fs";
import { VoxwarpError } from "../../host-common/errors.js";
import {
  type ElastixParameters,
  elastixTransform,
  isElastixText,
  parseElastixParameters,
} from "../../host-common/formats/elastix-parameters.js";
import { type PointList, parsePoints } from "../../host-common/formats/elastix-points.js";
import { baseName, beside } from "../../host-common/formats/io/storage.js";
import { parseItkTransform } from "../../host-common/formats/itk-transform.js";
import { composeMatrices, type Matrix4 } from "../../host-common/formats/linear-transform.js";
import { readText } from "./files.js";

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
  return composeMatrices(matrix, await readChain(found ?? initial, depth + 1));
}

/** A linear transform from an ITK or elastix text file: row-major 4 x 4, from fixed to moving LPS points. */
export function readAffine(path: string): Promise<Matrix4> {
  return readChain(path, 0);
}

export async function readPoints(path: string): Promise<PointList> {
  return parsePoints(await readText(path), path);
}

export async function readElastixParameters(path: string): Promise<ElastixParameters> {
  return parseElastixParameters(await readText(path), path);
}
