// elastix's parameter and transform files: lines of (Name value value ...), with // comments.
import { VoxwarpError } from "../errors.js";
import type { Matrix4 } from "../matrix.js";
import { lineError, numberedLines, parseDecimal } from "../text/decode.js";
import { LINEAR_KINDS, linearKind, linearMatrix } from "./linear-transform.js";

export type ElastixValue = string | number | boolean;
export type ElastixParameters = Readonly<Record<string, readonly ElastixValue[]>>;

function parseValue(word: string): ElastixValue {
  const text = word.replace(/^"|"$/g, "");
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === "true";
  return text !== word || Number.isNaN(parseDecimal(text)) ? text : parseDecimal(text);
}

export function isElastixText(text: string): boolean {
  return /^[ \t]*\([ \t]*[a-z]\w*[ \t]/im.test(text);
}

/** Quoted true and false become booleans. Lines before the first parameter are a title. */
export function parseElastixParameters(text: string, name: string): ElastixParameters {
  const entries = new Map<string, [string, ElastixValue[]]>();
  for (const line of numberedLines(text.replace(/[“”„]/g, '"'))) {
    const words: string[] = line.text.match(/"[^"]*"|\/\/.*|[()"]|[^\s()"]+/g) ?? [];
    if (words.at(-1)?.startsWith("//")) words.pop();
    if (words.length === 0 || line.text.startsWith("#") || (entries.size === 0 && words[0] !== "(")) continue;
    const [key = "", ...values] = words.slice(1, -1);
    if (words[0] !== "(" || words.at(-1) !== ")" || !/^\w+$/.test(key) || values.some((word) => /^[()"]$/.test(word))) {
      throw lineError(name, line, "it is not a parameter", 'Write one a line, like (Transform "AffineTransform").');
    }
    const comma = values.find((word) => /^[-+]?\d*,\d/.test(word));
    if (comma)
      throw lineError(
        name,
        line,
        `"${comma.slice(0, 40)}" is not a number`,
        "Use a decimal point, and spaces between values.",
      );
    if (entries.has(key.toLowerCase())) throw lineError(name, line, `${key} is set a second time`, "Keep one of them.");
    entries.set(key.toLowerCase(), [key, values.map(parseValue)]);
  }
  if (entries.size > 0) return Object.fromEntries(entries.values());
  throw new VoxwarpError("input", name, "it holds no elastix parameters", "Check the path.");
}

export function formatElastixParameters(parameters: ElastixParameters): string {
  const word = (value: ElastixValue) => (typeof value === "number" ? String(value) : `"${value}"`);
  return Object.entries(parameters)
    .map(([key, values]) => `(${[key, ...values.map(word)].join(" ")})\n`)
    .join("");
}

/** The linear transform in a TransformParameters file, and the file of the one that is applied before it. */
export function elastixTransform(parameters: ElastixParameters, name: string): { matrix: Matrix4; initial?: string } {
  const get = (key: string) => Object.entries(parameters).find(([own]) => own.toLowerCase() === key.toLowerCase())?.[1];
  function numbers(key: string, count: number): number[] {
    const values = get(key);
    if (values?.length === count && values.every((value) => typeof value === "number")) return [...values];
    const remedy = "Give the TransformParameters file that elastix wrote for a 3D registration.";
    throw new VoxwarpError("input", name, `(${key}) should have ${count} numbers`, remedy);
  }
  const className = String(get("Transform")?.[0] ?? "file without a (Transform)");
  const kind = linearKind(className);
  if (kind === undefined) {
    const remedy = `Give ${LINEAR_KINDS}, or make a field of it with "transformix -def all".`;
    throw new VoxwarpError("input", name, `voxwarp can't use a ${className.slice(0, 80)} as an affine`, remedy);
  }
  const values = numbers("TransformParameters", kind.parameters);
  const centre = kind.parameters > 3 ? numbers("CenterOfRotationPoint", 3) : [0, 0, 0];
  const matrix = linearMatrix(kind, values, centre, get("ComputeZYX")?.[0] === true);
  const initial = (get("InitialTransformParametersFileName") ?? get("InitialTransformParameterFileName"))?.[0];
  if (initial === undefined || /^NoInitialTransform$/i.test(String(initial))) return { matrix };
  if (/^add$/i.test(String(get("HowToCombineTransforms")?.[0]))) {
    throw new VoxwarpError("input", name, 'voxwarp can\'t combine transforms by "Add"', 'Register with "Compose".');
  }
  return { matrix, initial: String(initial) };
}
