// HTML in which text can't turn into markup: whatever a template is given is escaped, unless it is markup already.
import { tidy } from "../../../rounding.js";
import type { Picture } from "../document.js";

/** Stands for a picture's data. Text can't hold it, since control characters are replaced. */
export const PICTURE_MARK = "\0";
const UNSAFE = /[&<>"']|[^ -~\xa0-\u2029\u202f-\u2065\u206a-\uffff]/g;

export class Markup {
  /** `pictures` has one for each PICTURE_MARK in the text. */
  constructor(
    public text: string,
    readonly pictures: Picture[] = [],
  ) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

function harmless(mark: string): string {
  return "&<>\"'".includes(mark) ? `&#${mark.charCodeAt(0)};` : "\ufffd";
}

function append(to: Markup, content: Content): void {
  if (typeof content === "number") to.text += content;
  else if (typeof content === "string") to.text += content.replace(UNSAFE, harmless);
  else if (content instanceof Markup) {
    to.text += content.text;
    if (content.pictures.length > 0) to.pictures.push(...content.pictures);
  } else if (content) for (let i = 0; i < content.length; i++) append(to, content[i]);
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  const markup = new Markup(parts[0]);
  for (let i = 0; i < contents.length; i++) {
    append(markup, contents[i]);
    markup.text += parts[i + 1];
  }
  return markup;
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
const FINE = [1, 1.2, 1.6, 2, 3, 4, 5, 6, 8];

/** The least round number that is not below a positive `value`. */
export function roundUp(value: number, steps: readonly number[] = FINE): number {
  if (!(value > 0 && Number.isFinite(value))) return 1;
  const [mantissa, power] = value.toExponential(6).split("e");
  return Number(`${steps.find((step) => step >= Number(mantissa)) ?? 10}e${power}`);
}
