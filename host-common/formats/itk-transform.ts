// ITK's text transform files (.tfm, .txt).
import { VoxwarpError } from "../errors.js";
import { type Matrix4, multiply } from "../matrix.js";
import { type Line, lineError, numberedLines } from "../text/decode.js";
import { parseRow } from "../text/numbers.js";
import { LINEAR_KINDS, linearKind, linearMatrix } from "./linear-transform.js";

type Key = "transform" | "parameters" | "fixedparameters";
/** Each line's text is its value alone. */
type Entry = Partial<Record<Key, Line>> & { readonly transform: Line };

function entriesOf(text: string, name: string): Entry[] {
  const entries: Entry[] = [];
  for (const line of numberedLines(text)) {
    const match = /^(transform|parameters|fixed ?parameters)\s*[:=](.*)$/i.exec(line.text);
    const last = entries.at(-1);
    if (match === null) {
      if (last === undefined || line.text.startsWith("#")) continue;
      throw lineError(
        name,
        line,
        "it is not part of a transform",
        "Start it with Transform:, Parameters: or FixedParameters:.",
      );
    }
    const key = match[1].toLowerCase().replace(" ", "") as Key;
    const value = { number: line.number, text: match[2].split("#")[0].trim() };
    if (key === "transform") entries.push({ transform: value });
    else if (last !== undefined && last[key] === undefined) last[key] = value;
    else
      throw lineError(
        name,
        line,
        `no "Transform:" line comes before these ${match[1]}`,
        "Add it, or remove this line.",
      );
  }
  return entries;
}

function matrixOf(name: string, { transform, parameters, fixedparameters: fixed }: Entry): Matrix4 {
  const [className, , ...dimensions] = transform.text.split("_");
  const kind = linearKind(className);
  if (kind === undefined || dimensions.some((dimension) => dimension !== "3")) {
    throw lineError(name, transform, `voxwarp can't use a ${transform.text.slice(0, 80)}`, `Give ${LINEAR_KINDS}.`);
  }
  const values = parseRow(name, parameters ?? transform, parameters?.text ?? "", kind.parameters, "its Parameters");
  // Euler transforms may add a flag for the order of their rotations.
  const flagged = /^euler/i.test(className) && fixed?.text.split(/\s+/).length === 4;
  const centre = fixed?.text ? parseRow(name, fixed, fixed.text, flagged ? 4 : 3, "its FixedParameters") : [0, 0, 0];
  return linearMatrix(kind, values, centre, centre[3] === 1);
}

/** Every transform in the file. A CompositeTransform counts as one, and applies its last part first. */
export function parseItkTransforms(text: string, name: string): { matrix: Matrix4; line: Line }[] {
  const entries = entriesOf(text, name);
  const composite = /^composite/i.test(entries[0]?.transform.text ?? "");
  const parts = entries
    .slice(composite ? 1 : 0)
    .map((entry) => ({ matrix: matrixOf(name, entry), line: entry.transform }));
  if (parts.length === 0) {
    const remedy = 'Give an ITK text file, with a line like "Transform: AffineTransform_double_3_3".';
    throw new VoxwarpError("input", name, "it holds no transform", remedy);
  }
  return composite
    ? [{ matrix: parts.map((part) => part.matrix).reduce(multiply), line: entries[0].transform }]
    : parts;
}

/** The file's one transform. */
export function parseItkTransform(text: string, name: string): Matrix4 {
  const [first, ...others] = parseItkTransforms(text, name);
  if (others.length === 0) return first.matrix;
  const problem = `a second of ${others.length + 1} transforms starts here, and one is wanted`;
  throw lineError(name, others[0].line, problem, "Keep one, or put a CompositeTransform first to chain them.");
}

export function formatItkTransform(matrix: Matrix4): string {
  const parameters = [0, 1, 2, 4, 5, 6, 8, 9, 10, 3, 7, 11].map((entry) => matrix[entry]).join(" ");
  const head = "#Insight Transform File V1.0\n#Transform 0\nTransform: AffineTransform_double_3_3";
  return `${head}\nParameters: ${parameters}\nFixedParameters: 0 0 0\n`;
}
