// Numbers as the commands print them.
import { tidy } from "../../host-common/rounding.js";
import { say } from "./terminal.js";

export function figure(value: number, digits = 6): string {
  return String(tidy(value, digits));
}

function describeFigure(value: unknown): string {
  if (typeof value === "number") return Number.isInteger(value) ? String(value) : figure(value, 7);
  if (Array.isArray(value)) return value.map(describeFigure).join(" ");
  return Object.entries(value as object)
    .map(([name, part]) => `${name} ${describeFigure(part)}`)
    .join(", ");
}

/** A measure's figures are its result, so they are printed even when it is quiet. */
export function printFigures({ json }: { json?: boolean }, figures: object): void {
  const rows = Object.entries(figures).map(([name, value]) => [
    name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
    describeFigure(value),
  ]);
  const width = Math.max(...rows.map(([name]) => name.length));
  say(
    {},
    json ? JSON.stringify(figures, null, 2) : rows.map(([name, text]) => `${name.padEnd(width)}  ${text}`).join("\n"),
  );
}
