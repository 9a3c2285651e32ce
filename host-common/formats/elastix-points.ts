// elastix's point files: "point" or "index", a count, then rows. Bare rows, as a spreadsheet saves them, are points.
import { VoxwarpError } from "../errors.js";
import { lineError, numberedLines } from "../text/decode.js";
import { parseRow } from "../text/numbers.js";
import type { Geometry, Vector3 } from "../volume.js";
import { positionOf, triple } from "./axes.js";

export interface PointList {
  /** `point`: LPS millimetres. `index`: voxels of some image, from 0. */
  readonly kind: "point" | "index";
  readonly points: readonly Vector3[];
}

export function parsePoints(text: string, name: string): PointList {
  const lines = numberedLines(text.replace(/(#|%|\/\/).*/g, "")).filter((line) => !/^[\s,;"]*$/.test(line.text));
  const word = (at: number) =>
    lines[at]?.text
      .replace(/[\s,;"]+/g, " ")
      .trim()
      .toLowerCase() ?? "";
  const marked = lines.findIndex((_, at) => /^(points?|index|indices)$/.test(word(at)));
  // A title or column names may come first.
  const numeric = lines.findIndex((_, at) => /^[-+.\d][-+.\de ]*$/.test(word(at)));
  if (numeric < 0) {
    throw new VoxwarpError("input", name, "it holds no points", 'Write "point", the count, then x y z on each line.');
  }
  const stated = marked >= 0 && marked < numeric;
  const stray = lines.findIndex(
    (_, at) => at < numeric && (stated ? at > marked : true) && /^[-+.\d]\S* [-+.\d]/.test(word(at)),
  );
  const first = stray < 0 ? numeric : stray;
  const counted = /^\d+$/.test(word(first));
  if (counted && !stated) {
    const remedy = 'Put "point" (millimetres) or "index" (voxels) on a line above it.';
    throw lineError(name, lines[first], "nothing before this count says what the rows are", remedy);
  }
  const rows = lines.slice(first + (counted ? 1 : 0));
  const points = rows.map((line) => parseRow(name, line, line.text, 3, "a point")).map((row) => triple((i) => row[i]));
  if (counted && Number(word(first)) !== points.length) {
    const problem = `the count is ${word(first)}, and ${points.length} point(s) follow`;
    throw lineError(name, lines[first], problem, "Correct the count, or restore the missing rows.");
  }
  return { kind: stated && word(marked).startsWith("ind") ? "index" : "point", points };
}

export function formatPoints({ kind, points }: PointList): string {
  return `${[kind, points.length, ...points.map((point) => point.join(" "))].join("\n")}\n`;
}

/** The points in LPS millimetres. Indices are those of `image`. */
export function worldPoints({ kind, points }: PointList, image: Geometry): readonly Vector3[] {
  return kind === "point" ? points : points.map((index) => positionOf(image, index));
}
