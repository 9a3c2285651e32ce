// The nodes of a user's mesh: from an Abaqus input file, an ANSYS deck or archive, or a table.
import { VoxwarpError } from "../../../errors.js";
import { type Line, lineError, numberedLines, parseDecimal } from "../../../text/decode.js";
import { parseRow } from "../../../text/numbers.js";

export interface MeshNodes {
  readonly ids: readonly number[];
  /** x, y, z for each. */
  readonly positions: readonly number[];
  /** The Abaqus instance that they belong to, if any. */
  readonly instance?: string;
}

const AS_TABLE = "Give the nodes as a table, with one row of number, x, y, z for each.";
const ABAQUS_NODES = /^\*node\s*(,|$)/i;
const ANSYS_NODE = /^n\s*,\s*\d/i;
const COMMENT = /^"?[#%]/;
const MOST_TITLE_LINES = 100;
const COLUMN_NAMES = [/^(x|points:0|coor1)$/, /^(y|points:1|coor2)$/, /^(z|points:2|coor3)$/];
const ID_NAME = /^(nodes?|n|id|no|nr|#|num|number|label|node(id|no|number|label))$/;

class Nodes implements MeshNodes {
  readonly ids: number[] = [];
  readonly positions: number[] = [];
  instance?: string;
  private readonly seen = new Set<number>();

  constructor(readonly name: string) {}

  add(line: Pick<Line, "number">, [id, x = 0, y = 0, z = 0]: readonly number[]): void {
    if (!(Number.isSafeInteger(id) && id >= 0))
      throw lineError(this.name, line, `${id} is not a node's number`, AS_TABLE);
    if (this.seen.has(id))
      throw lineError(this.name, line, `node ${id} is listed twice`, "Give one part, with each node once.");
    this.seen.add(id);
    this.ids.push(id);
    this.positions.push(x, y, z);
  }

  /** In both programs' files an empty field is zero, and Fortran's D may stand for E. */
  numbers(line: Line, fields: readonly string[]): number[] {
    return fields.map((field) => {
      const value = parseDecimal(field.trim().replace(/d/i, "e") || "0");
      if (!Number.isNaN(value)) return value;
      throw lineError(this.name, line, `"${field.trim().slice(0, 40)}" is not a number`, AS_TABLE);
    });
  }
}

function readAbaqus(lines: readonly Line[], nodes: Nodes): void {
  const refuse = (line: Line, problem: string) => lineError(nodes.name, line, problem, AS_TABLE);
  let block: "node" | "instance" | "system" | undefined;
  let place: "model" | "assembly" | "instance" = "model";
  let shift: number[] | undefined;
  for (const line of lines) {
    const { text } = line;
    if (text.startsWith("**") || /^[\s,]*$/.test(text)) continue;
    if (text.startsWith("*")) {
      const keyword = text.slice(1).split(",")[0].replace(/\s/g, "").toLowerCase();
      if (/^(ngen|nfill|ncopy|nmap)$/.test(keyword)) throw refuse(line, "voxwarp can't generate nodes");
      if (keyword === "node" && /system\s*=\s*[cs]/i.test(text)) throw refuse(line, "these nodes aren't Cartesian");
      if (keyword === "node" && /input\s*=/i.test(text)) throw refuse(line, "these nodes are in another file");
      if (keyword === "instance") {
        if (nodes.instance !== undefined) throw refuse(line, "the model has more than one instance");
        nodes.instance = /name\s*=\s*("[^"]*"|[^,]*)/i.exec(text)?.[1].trim();
      }
      if (keyword === "assembly" || keyword === "endinstance") place = "assembly";
      if (keyword === "instance") place = "instance";
      // The assembly's own nodes are reference points, with numbers of their own.
      const wanted = keyword === "instance" || keyword === "system" || (keyword === "node" && place !== "assembly");
      block = wanted ? keyword : undefined;
    } else if (block === "node") nodes.add(line, nodes.numbers(line, text.split(",").slice(0, 4)));
    else if (block === "system") throw refuse(line, "the nodes are in a coordinate system of their own");
    else if (block === "instance") {
      if (shift !== undefined) throw refuse(line, "the instance is rotated");
      shift = nodes.numbers(line, text.split(","));
    }
  }
  for (let i = 0; i < nodes.positions.length; i++) nodes.positions[i] += shift?.[i % 3] ?? 0;
}

/** N commands, and NBLOCKs, whose fields have fixed widths. */
function readAnsys(text: string, nodes: Nodes): void {
  let widths: number[] | "next" | undefined;
  for (const [index, raw] of text.split("\n").entries()) {
    const line = { number: index + 1, text: raw.replace(/!.*/, "").trim() };
    if (line.text === "") continue;
    if (widths === "next") {
      widths = /^\((\d+)i(\d+),\s*\d+[efg](\d+)/i.exec(line.text)?.slice(1).map(Number);
      if (widths === undefined) throw lineError(nodes.name, line, "NBLOCK's format is missing", AS_TABLE);
    } else if (widths !== undefined && /^\d/.test(line.text)) {
      const [integers, narrow, wide] = widths;
      const fields = [0, 1, 2].map((axis) => raw.slice(integers * narrow + axis * wide).slice(0, wide));
      nodes.add(line, nodes.numbers(line, [raw.slice(0, narrow), ...fields]));
    } else {
      widths = /^nblock\s*,/i.test(line.text) ? "next" : undefined;
      if (ANSYS_NODE.test(line.text)) nodes.add(line, nodes.numbers(line, line.text.split(",").slice(1, 5)));
    }
  }
}

/** A table's layout: how many columns it has, and those of the number (if there is one), x, y and z. */
interface Layout {
  readonly count: number;
  readonly columns: readonly number[];
  readonly delimiter?: string;
}

function cellsOf(text: string, delimiter: string | undefined): string[] {
  const cells = text.split(new RegExp(`${delimiter ?? "\\s+"}(?=(?:[^"]*"[^"]*")*[^"]*$)`));
  return cells.slice(0, cells.findLastIndex((cell) => /[^\s"]/.test(cell)) + 1);
}

/** From headings like "Node ID; X [mm]". Undefined for any other line. */
function namedLayout(line: Line, name: string): Layout | undefined {
  const bare = line.text.toLowerCase().replace(/^#\s*(?=\w)|\[.*?\]|\(.*?\)|_[mµu]?m\b/g, "");
  const delimiter = ["\t", ";", ","].find((mark) => bare.includes(mark));
  const names = cellsOf(bare, delimiter).map((cell) => cell.replace(/["\s_.-]|location|position|coord(inate)?/g, ""));
  const [id, ...axes] = [ID_NAME, ...COLUMN_NAMES].map((pattern) => names.findIndex((cell) => pattern.test(cell)));
  const missing = axes.filter((column) => column < 0).length;
  if (missing > 1) return undefined;
  if (missing > 0) throw lineError(name, line, `there is no column ${"xyz"[axes.indexOf(-1)]}`, AS_TABLE);
  const numbered = id >= 0 ? [id] : names.length === 4 && !axes.includes(0) ? [0] : [];
  return { count: names.length, columns: [...numbered, ...axes], delimiter };
}

/** Titles and headings start with a word, or hold at most one number. */
function isRow({ text }: Line): boolean {
  const numeric = (text.match(/[^\s,;"]+/g) ?? []).map((word) => /^[-+]?\.?\d[-+.\de]*$/i.test(word));
  return !COMMENT.test(text) && numeric.filter(Boolean).length >= (numeric[0] ? 2 : Math.max(2, numeric.length - 1));
}

function readRow(line: Line, { count, columns, delimiter }: Layout, name: string): number[] {
  const text = line.text.replace(/\s[#%]\s.*/, "");
  const cells = delimiter === undefined ? [] : cellsOf(text, delimiter);
  // Columns that aren't wanted may hold anything.
  if (cells.length > Math.max(...columns) && cells.length <= count)
    return parseRow(name, line, columns.map((column) => cells[column]).join(" "), columns.length, "a node");
  const values = parseRow(name, line, text, count, "a node");
  return columns.map((column) => values[column]);
}

/** Without headings a row is x, y and z, or a number and those. */
function plainLayout(line: Line, name: string): Layout {
  const unnumbered = { count: 3, columns: [0, 1, 2] };
  try {
    readRow(line, unnumbered, name);
    return unnumbered;
  } catch {
    return { count: 4, columns: [0, 1, 2, 3] };
  }
}

function readTable(all: readonly Line[], nodes: Nodes): void {
  const { name } = nodes;
  const lines = all.filter(({ text }) => /[\p{L}\p{N}]/u.test(text));
  const headings = lines.slice(0, MOST_TITLE_LINES).findIndex((line) => !isRow(line) && namedLayout(line, name));
  const first = lines.findIndex((line, at) => isRow(line) || (headings >= 0 && at > headings && /\d/.test(line.text)));
  if (first < 0) return;
  const layout = (headings >= 0 && namedLayout(lines[headings], name)) || plainLayout(lines[first], name);
  for (const line of lines.slice(first)) {
    if (COMMENT.test(line.text)) continue;
    const values = readRow(line, layout, name);
    nodes.add(line, values.length === 3 ? [nodes.ids.length + 1, ...values] : values);
  }
}

export function parseMeshNodes(text: string, name: string): MeshNodes {
  const lines = numberedLines(text);
  const nodes = new Nodes(name);
  if (lines.some((line) => ABAQUS_NODES.test(line.text))) readAbaqus(lines, nodes);
  else if (lines.some((line) => ANSYS_NODE.test(line.text) || /^nblock\s*,/i.test(line.text))) readAnsys(text, nodes);
  else readTable(lines, nodes);
  if (nodes.ids.length > 0) return nodes;
  const remedy = "Give an Abaqus input file, an ANSYS deck or archive, or a table of number, x, y, z.";
  throw new VoxwarpError("input", name, "it lists no nodes", remedy);
}
