// HTML in which text can't turn into markup: whatever a template is given is escaped, unless it is markup already.
import { tidy } from "../../../formats/axes.js";

export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (typeof content === "number") return String(content);
  if (typeof content !== "string") return content ? content.map(render).join("") : "";
  return content.replace(/[&<>"'\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (mark) =>
    "&<>\"'".includes(mark) ? `&#${mark.charCodeAt(0)};` : "\ufffd",
  );
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  let text = parts[0];
  for (let i = 0; i < contents.length; i++) text += render(contents[i]) + parts[i + 1];
  return new Markup(text);
}

/** A coordinate. */
export function rounded(value: number): number {
  return Math.round(value * 100) / 100 + 0;
}

/** A number for people: rounded to significant digits, with a true minus sign and thousands set apart. */
export function figure(value: number, digits = 3): string {
  const size = Math.abs(tidy(value, digits));
  const text = size >= 1e4 ? String(size).replace(/\B(?=(\d{3})+(\.|$))(?<!\..*)/g, "\u202f") : size;
  return `${value < 0 ? "−" : ""}${text}`;
}

/** Round values in each power of ten. */
export const COARSE = [1, 2, 5];
export const FINE = [1, 1.2, 1.6, 2, 3, 4, 5, 6, 8];

/** The least round number that is not below a positive `value`. */
export function roundUp(value: number, steps: readonly number[] = FINE): number {
  if (!(value > 0 && Number.isFinite(value))) return 1;
  const [mantissa, power] = value.toExponential(6).split("e");
  return Number(`${steps.find((step) => step >= Number(mantissa)) ?? 10}e${power}`);
}
