// Flags and words that synth, draw and measure share.

import type { Argv } from "yargs";
import type { DilateSettings } from "../../../../host-common/jobs/synth/drawing.js";
import { listFlag, numberFlag, OUTPUT, TEXT } from "../../flags.js";
import { parser } from "../../parser.js";
import type { CommonFlags } from "../../terminal.js";

export const MASK = { mask: { ...TEXT, describe: "Use only the voxels where this image is above zero" } } as const;
export const KERNEL = { kernel: { ...TEXT, describe: "ball (the default), box or cross" } } as const;
export const FLOOR = {
  floor: { ...TEXT, alias: "epsilon", describe: "Smaller Jacobians are raised to this (default: 1e-5)" },
} as const;

/** For a command that writes one volume. */
export function writerParser(name: string, args: string[], usage: string): Argv<CommonFlags & { output: string }> {
  return parser(name, args, `${usage} -o OUT`).options(OUTPUT);
}

export function windowFlag(text: string | undefined): [number, number] | undefined {
  return listFlag("--window", text, 2) as [number, number] | undefined;
}

export function dilationFlags(flags: { radius?: string; kernel?: string }): Partial<DilateSettings> {
  return { radius: numberFlag("--radius", flags.radius), kernel: flags.kernel as DilateSettings["kernel"] };
}
