// Reads output_map.txt, also after a spreadsheet has saved it. Rows may come in any order, since each gives its place.

import { VoxwarpError } from "../../errors.js";
import { type Line, lineError, numberedLines } from "../../text/decode.js";
import { parseRow } from "../../text/numbers.js";
import { triple } from "../../vectors.js";
import type { NodalMap } from "./nodal-map.js";

const COLUMNS = 7;
const LAYOUT = "Each row of an output map is: node, x, y, z, u, v, w, in micrometres.";

function readRows(lines: readonly Line[], name: string): { rows: Float64Array; numbers: number[] } {
  const rows = new Float64Array(COLUMNS * lines.length);
  const numbers: number[] = [];
  for (const line of lines) {
    if (/^[#%]|^[\s,;"]*$/.test(line.text)) continue;
    const isHeader = numbers.length === 0 && !/^["\s]*\d+["\s,;]+[-+.\d]/.test(line.text);
    if (isHeader) continue;
    rows.set(
      parseRow(name, line, line.text, COLUMNS, "a node's number, position and displacement"),
      COLUMNS * numbers.length,
    );
    numbers.push(line.number);
  }
  return { rows: rows.subarray(0, COLUMNS * numbers.length), numbers };
}

export function parseMap(text: string, name: string): NodalMap {
  const { rows, numbers } = readRows(numberedLines(text), name);
  if (numbers.length === 0) throw new VoxwarpError("input", name, "it has no rows of nodes", LAYOUT);
  const ticksMicrons = triple((axis) =>
    Float64Array.from(new Set(numbers.map((_, row) => rows[COLUMNS * row + 1 + axis]))).sort(),
  );
  const [nx, ny, nz] = ticksMicrons.map((ticks) => ticks.length);
  if (Math.min(nx, ny, nz) < 2 || nx * ny * nz !== numbers.length) {
    const problem = `its ${numbers.length} nodes don't fill a lattice of ${nx} x ${ny} x ${nz}, with two or more on each axis`;
    throw new VoxwarpError("input", name, problem, "Give the whole table: it may have been cut short.");
  }
  const indices = ticksMicrons.map((ticks) => new Map(Array.from(ticks, (tick, index) => [tick, index])));
  const displacementsMicrons = new Float64Array(3 * numbers.length).fill(Number.NaN);
  numbers.forEach((number, row) => {
    const [x, y, z] = indices.map((index, axis) => index.get(rows[COLUMNS * row + 1 + axis]) as number);
    const at = 3 * (x + nx * (y + ny * z));
    if (!Number.isNaN(displacementsMicrons[at]))
      throw lineError(name, { number }, "an earlier node has the same position", "List each node once.");
    displacementsMicrons.set(rows.subarray(COLUMNS * row + 4, COLUMNS * (row + 1)), at);
  });
  return { ticksMicrons, displacementsMicrons };
}
