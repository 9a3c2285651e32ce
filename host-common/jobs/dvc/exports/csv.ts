// Columns of numbers as CSV. Digits go straight into bytes, which is several times quicker than by way of strings.
import type { Column } from "../analysis.js";
import { type ResultFile, textFile } from "../result-file.js";

const ROWS_A_PIECE = 1024;
/** A comma, a sign, a point, and ten digits on either side of it. */
const FIELD_BYTES = 23;
const LARGEST = 2 ** 31 - 2;
const UNITS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];
const [NEWLINE, COMMA, MINUS, POINT, ZERO] = [10, 44, 45, 46, 48];

/** Returns the place after the number. One that isn't finite leaves its field empty. */
function putNumber(bytes: Uint8Array, at: number, value: number, decimals: number): number {
  const size = Math.abs(value);
  if (!(size <= LARGEST)) return at;
  const unit = UNITS[decimals];
  let whole = size | 0;
  let part = ((size - whole) * unit + 0.5) | 0;
  if (part === unit) {
    whole++;
    part = 0;
  }
  if (value < 0 && (whole | part) !== 0) bytes[at++] = MINUS;
  let point = at + 1;
  for (let rest = whole; rest > 9; rest = (rest / 10) | 0) point++;
  for (let to = point - 1; to >= at; to--, whole = (whole / 10) | 0) bytes[to] = ZERO + (whole % 10);
  if (decimals === 0) return point;
  bytes[point] = POINT;
  for (let to = point + decimals; to > point; to--, part = (part / 10) | 0) bytes[to] = ZERO + (part % 10);
  return point + decimals + 1;
}

function putRow(bytes: Uint8Array, at: number, number: number, item: number, columns: readonly Column[]): number {
  at = putNumber(bytes, at, number, 0);
  for (let i = 0; i < columns.length; i++) {
    const { data, offset, stride, scale, decimals } = columns[i];
    bytes[at++] = COMMA;
    at = putNumber(bytes, at, data[offset + item * stride] * scale, decimals);
  }
  bytes[at] = NEWLINE;
  return at + 1;
}

/** One row for each item of `order`, numbered from 1 under the heading `counter`. */
export function csvFile(
  name: string,
  counter: string,
  named: Readonly<Record<string, Column>>,
  order: Uint32Array,
): ResultFile {
  const columns = Object.values(named);
  const headings = Object.keys(named).map((key) => (/^(u?[xyz]|sd_u[xyz]?)$/.test(key) ? `${key}_mm` : key));
  return {
    name,
    async write(sink): Promise<void> {
      await textFile(name, `${[counter, ...headings].join(",")}\n`).write(sink);
      const bytes = new Uint8Array(ROWS_A_PIECE * (columns.length + 1) * FIELD_BYTES);
      for (let first = 0; first < order.length; first += ROWS_A_PIECE) {
        const end = Math.min(first + ROWS_A_PIECE, order.length);
        let at = 0;
        for (let row = first; row < end; row++) at = putRow(bytes, at, row + 1, order[row], columns);
        await sink.write(bytes.subarray(0, at));
      }
    },
  };
}
