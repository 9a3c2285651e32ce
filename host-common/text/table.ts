// Rows of numbers as a spreadsheet saves them, under a title or column names.
import { parseDecimal } from "./decode.js";

/** The cells of a row of the table that has this heading. */
export function cellsOf(row: string, heading: string): string[] {
  const separator = ["\t", ";", ","].find((mark) => heading.includes(mark));
  const cells = separator ? row.split(new RegExp(`${separator}(?=(?:[^"]*"[^"]*")*[^"]*$)`)) : row.split(/\s+(?![([])/);
  return cells.map((cell) => cell.replaceAll('"', "").trim());
}

/** A row with a faulty cell must not pass for a title. */
export function looksLikeRow(text: string): boolean {
  const cells = text
    .replace(/[\s,;"()[\]]/g, " ")
    .normalize("NFKC")
    .trim()
    .split(/ +/);
  return 2 * cells.filter((cell) => !Number.isNaN(parseDecimal(cell))).length >= Math.max(cells.length, 3);
}

/** Comments start with #, % or //. A spreadsheet's errors, such as #N/A and #DIV/0!, are not comments. */
export function withoutComments(text: string): string {
  return text.replace(/(#(?!N\/A|[A-Z/0]+[!?])|%|\/\/).*/g, "");
}
