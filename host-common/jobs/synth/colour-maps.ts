// Colour maps: rows of a value and a colour, between which colours are interpolated.

import { DIVERGING, SEQUENTIAL } from "../../colours.js";
import { VoxwarpError } from "../../errors.js";
import { lineError, numberedLines } from "../../text/decode.js";
import { parseRow } from "../../text/numbers.js";
import { cellsOf, looksLikeRow, withoutComments } from "../../text/table.js";

type Colour = readonly number[];
/** A value, then red, green and blue from 0 to 255. */
export type ColourRow = readonly [value: number, red: number, green: number, blue: number];

/** Colours at equal steps from 0 to 1. */
function evenly(...colours: number[]): ColourRow[] {
  return colours.map((rgb, step) => [step / (colours.length - 1), rgb >> 16, (rgb >> 8) & 255, rgb & 255]);
}

export const COLOUR_MAPS = {
  grey: evenly(0x000000, 0xffffff),
  red: evenly(0x000000, 0xff0000),
  green: evenly(0x000000, 0x00ff00),
  blue: evenly(0x000000, 0x0000ff),
  hot: evenly(0x000000, 0xff0000, 0xffff00, 0xffffff),
  cool: evenly(0x00ffff, 0xff00ff),
  spring: evenly(0xff00ff, 0xffff00),
  summer: evenly(0x008066, 0xffff66),
  autumn: evenly(0xff0000, 0xffff00),
  winter: evenly(0x0000ff, 0x00ff80),
  copper: evenly(0x000000, 0x402819, 0x805033, 0xbf774c, 0xff9f65, 0xffc77f),
  jet: evenly(0x000080, 0x0000ff, 0x0080ff, 0x00ffff, 0x80ff80, 0xffff00, 0xff8000, 0xff0000, 0x800000),
  hsv: evenly(0xff0000, 0xffff00, 0x00ff00, 0x00ffff, 0x0000ff, 0xff00ff, 0xff0000),
  viridis: evenly(...SEQUENTIAL),
  diverging: evenly(...DIVERGING),
  "over-under": [
    [0, 0, 0, 255],
    [1e-9, 0, 0, 0],
    [1 - 1e-9, 255, 255, 255],
    [1, 255, 0, 0],
  ] as ColourRow[],
} as const;

export type ColourMapName = keyof typeof COLOUR_MAPS;

/** Rows in order, with colours from 0 to 255. If no part of any colour is over 1, they are read as fractions. */
export function checkedRows(rows: readonly ColourRow[], name: string): ColourRow[] {
  const parts = rows.flatMap((row) => row.slice(1));
  const whole = rows.every((row) => row.length === 4 && row.every(Number.isFinite));
  if (rows.length < 2 || !whole || parts.some((part) => part < 0 || part > 255)) {
    const remedy = "Give two rows or more of a value, red, green and blue, with colours from 0 to 255 or from 0 to 1.";
    throw new VoxwarpError("input", name, "it is not a colour map", remedy);
  }
  const scale = parts.every((part) => part <= 1) ? 255 : 1;
  return rows
    .map(([value, r, g, b]): ColourRow => [value, r * scale, g * scale, b * scale])
    .sort((a, b) => a[0] - b[0]);
}

/** Where a heading has the value, red, green and blue. Undefined if it doesn't name the colours. */
function namedColumns(heading: string): number[] | undefined {
  const names = cellsOf(heading, heading).map((cell) => cell.toLowerCase());
  const colours = [/^r(ed)?\b/, /^g(reen)?\b/, /^b(lue)?\b/].map((colour) =>
    names.findIndex((one) => colour.test(one)),
  );
  const others = [...names.keys()].filter((at) => !colours.includes(at));
  const value = others.find((at) => /^(value|intensity)/.test(names[at])) ?? others[0];
  return colours.includes(-1) || value === undefined ? undefined : [value, ...colours];
}

/** Titles, column names and comments may come with the rows. */
export function parseColourMap(text: string, name: string): ColourRow[] {
  const lines = numberedLines(withoutComments(text)).filter((line) => /[^\s,;"]/.test(line.text));
  const first = lines.findIndex((line) => looksLikeRow(line.text));
  if (first < 0) {
    throw lineError(name, { number: 1 }, "no row of numbers follows", "Write value red green blue on each line.");
  }
  const heading = lines.slice(0, first).findLast((line) => namedColumns(line.text))?.text ?? "";
  const columns = namedColumns(heading);
  const rows = lines.slice(first).map((line): ColourRow => {
    const cells = cellsOf(line.text, heading);
    const picked =
      columns && cells.length === cellsOf(heading, heading).length ? columns.map((at) => cells[at]) : undefined;
    if (columns && !picked && `${columns}` !== "0,1,2,3") {
      throw lineError(name, line, "its cells don't match the column names", "Give one cell for each column.");
    }
    const [value, red, green, blue] = parseRow(
      name,
      line,
      picked?.join(" ") ?? line.text,
      4,
      "a value, red, green and blue",
    );
    return [value, red, green, blue];
  });
  return checkedRows(rows, name);
}

/** Hue in sixths of a turn (NaN for a grey), saturation and value. */
function toHsv([red, green, blue]: Colour): Colour {
  const value = Math.max(red, green, blue);
  const range = value - Math.min(red, green, blue);
  const hue =
    value === red ? (green - blue) / range : value === green ? 2 + (blue - red) / range : 4 + (red - green) / range;
  return [(hue + 6) % 6, value === 0 ? 0 : range / value, value];
}

function fromHsv([hue, saturation, value]: Colour): Colour {
  return [5, 3, 1].map((turn) => {
    const k = (turn + (hue || 0)) % 6;
    return value * (1 - saturation * Math.max(0, Math.min(k, 4 - k, 1)));
  });
}

/** A grey end takes the other end's hue. */
function mix(from: Colour, to: Colour, share: number): Colour {
  return from.map((part, i) =>
    Number.isNaN(part) ? to[i] : Number.isNaN(to[i]) ? part : part + share * (to[i] - part),
  );
}

/** Values beyond the rows take the colour of the nearest. */
export function colourAt(rows: readonly ColourRow[], value: number, inHsv: boolean): Colour {
  const next = rows.findIndex((row) => row[0] > value);
  if (next <= 0) return (rows.at(next) as ColourRow).slice(1);
  const [low, ...from] = rows[next - 1];
  const [high, ...to] = rows[next];
  const share = (value - low) / (high - low);
  return inHsv ? fromHsv(mix(toHsv(from), toHsv(to), share)) : mix(from, to, share);
}
