// elastix's point files: "point" or "index", a count, then rows. A spreadsheet's rows are points too.

import { positionOf, unitMillimetres } from "../axes.js";
import { VoxwarpError } from "../errors.js";
import { type Line, lineError, numberedLines } from "../text/decode.js";
import { parseRow } from "../text/numbers.js";
import { cellsOf, looksLikeRow, withoutComments } from "../text/table.js";
import { scaled, triple } from "../vectors.js";
import type { Geometry, Vector3 } from "../volume.js";

export interface PointList {
  /** `point`: LPS millimetres. `index`: voxels of some image, from 0. */
  readonly kind: "point" | "index";
  readonly points: readonly Vector3[];
}

/** A column's name, such as "x", "X (µm)" or "x_mm". */
const COLUMN = /^([xyz])(?:[\s_/([]+([^\s)\]]+)[)\]]?)?$/i;

function namesColumns({ text }: Line): boolean {
  const axes = cellsOf(text, text).flatMap((cell) => COLUMN.exec(cell)?.[1].toLowerCase() ?? []);
  return axes.sort().join("") === "xyz";
}

/** The columns named x, y and z, in any order and among any others. */
function tablePoints(name: string, [heading, ...rows]: readonly Line[], kind: PointList["kind"]): Vector3[] {
  const names = cellsOf(heading.text, heading.text).map((cell) => COLUMN.exec(cell));
  const columns = triple((i) => names.findIndex((match) => match?.[1].toLowerCase() === "xyz"[i]));
  const [unit, ...others] = new Set(columns.map((at) => names[at]?.[2]));
  const millimetres = unit === undefined || kind === "index" ? 1 : unitMillimetres(unit);
  if (millimetres === undefined || others.length > 0) {
    const remedy = 'Name them x, y and z for millimetres. For voxels, put "index" on a line above.';
    throw lineError(name, heading, "its columns are not in one known unit of length", remedy);
  }
  if (rows.length === 0) throw lineError(name, heading, "no points follow these column names", "Add one a line.");
  return rows.map((line) => {
    const cells = cellsOf(line.text, heading.text);
    if (cells.slice(names.length).some(Boolean)) {
      throw lineError(name, line, `it has ${cells.length} cells for ${names.length} columns`, "Use decimal points.");
    }
    const point = columns.map((at) => cells[at] ?? "");
    const split = point.find((cell) => /\s/.test(cell));
    if (split) throw lineError(name, line, `"${split.slice(0, 40)}" is not a number`, "Give one in each cell.");
    return scaled(parseRow(name, line, point.join(" "), 3, "a point"), millimetres);
  });
}

export function parsePoints(text: string, name: string): PointList {
  const lines = numberedLines(withoutComments(text)).filter((line) => !/^[\s,;"]*$/.test(line.text));
  const word = (at: number) =>
    lines[at]?.text
      .replace(/[\s,;"]+/g, " ")
      .trim()
      .toLowerCase() ?? "";
  const isNumeric = (at: number) => /^[-+.\d][-+.\de ]*$/.test(word(at));
  const opening = lines.findIndex((_, at) => isNumeric(at) || /^(points?|index|indices)$/.test(word(at)));
  const marked = isNumeric(opening) ? -1 : opening;
  const kind = word(marked).startsWith("ind") ? "index" : "point";
  // A title or column names may come first.
  const first = lines.findIndex((_, at) => at > marked && (isNumeric(at) || looksLikeRow(word(at))));
  const heading = lines.findIndex((line, at) => at > marked && (first < 0 || at < first) && namesColumns(line));
  if (heading >= 0 && !/^\d+$/.test(word(heading + 1))) {
    // Trimming has dropped the tabs of empty first cells.
    const whole = text.split("\n");
    const table = lines
      .slice(heading)
      .map(({ number }) => ({ number, text: whole[number - 1].replace(/^ +|\s(#|%|\/\/).*/g, "") }));
    return { kind, points: tablePoints(name, table, kind) };
  }
  if (first < 0) {
    throw new VoxwarpError("input", name, "it holds no points", 'Write "point", the count, then x y z on each line.');
  }
  const counted = /^\d+$/.test(word(first));
  if (counted && marked < 0) {
    const remedy = 'Put "point" (millimetres) or "index" (voxels) on a line above it.';
    throw lineError(name, lines[first], "nothing before this count says what the rows are", remedy);
  }
  const rows = lines.slice(first + (counted ? 1 : 0));
  const points = rows.map((line) => parseRow(name, line, line.text, 3, "a point")).map((row) => triple((i) => row[i]));
  if (counted && Number(word(first)) !== points.length) {
    const problem = `the count is ${word(first)}, and ${points.length} point(s) follow`;
    throw lineError(name, lines[first], problem, "Correct the count, or restore the missing rows.");
  }
  return { kind, points };
}

export function formatPoints({ kind, points }: PointList): string {
  return `${[kind, points.length, ...points.map((point) => point.join(" "))].join("\n")}\n`;
}

/** The points in LPS millimetres. Indices are those of `image`. */
export function worldPoints({ kind, points }: PointList, image: Geometry): readonly Vector3[] {
  return kind === "point" ? points : points.map((index) => positionOf(image, index));
}
