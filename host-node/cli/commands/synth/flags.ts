// Flags and words that synth, draw and measure share.
import type { Argv } from "yargs";
import { VoxwarpError } from "../../../../host-common/errors.js";
import type { DilateSettings } from "../../../../host-common/jobs/synth/drawing.js";
import { parseDecimal } from "../../../../host-common/text/decode.js";
import { parser } from "../../parser.js";
import { type CommonFlags, say } from "../../terminal.js";
import { figure, numberFlag, OUTPUT, TEXT } from "../fields/flags.js";

export const MASK = { mask: { ...TEXT, describe: "Use only the voxels where this image is above zero" } } as const;
export const JSON_FLAG = { json: { type: "boolean", describe: "Print the figures as JSON" } } as const;
export const KERNEL = { kernel: { ...TEXT, describe: "ball (the default), box or cross" } } as const;
export const FLOOR = {
  floor: { ...TEXT, alias: "epsilon", describe: "Smaller Jacobians are raised to this (default: 1e-5)" },
} as const;

/** For a command that writes one volume. */
export function writerParser(name: string, args: string[], usage: string): Argv<CommonFlags & { output: string }> {
  return parser(name, args, `${usage} -o OUT`).options(OUTPUT);
}

/** Numbers with commas between them. */
export function listFlag(flag: string, text: string | undefined, count?: number): number[] | undefined {
  const values = text
    ?.trim()
    .split(/\s*[, ]\s*/)
    .map(parseDecimal);
  if (values === undefined || (!values.some(Number.isNaN) && values.length === (count ?? values.length))) return values;
  const example = Array.from({ length: count ?? 3 }, (_, i) => 10 * (i + 1)).join(",");
  throw new VoxwarpError(
    "settings",
    flag,
    `"${text}" is not a list of ${count ?? "some"} numbers`,
    `Write it like ${example}.`,
  );
}

export function windowFlag(text: string | undefined): [number, number] | undefined {
  return listFlag("--window", text, 2) as [number, number] | undefined;
}

export function dilationFlags(flags: { radius?: string; kernel?: string }): Partial<DilateSettings> {
  return { radius: numberFlag("--radius", flags.radius), kernel: flags.kernel as DilateSettings["kernel"] };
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
