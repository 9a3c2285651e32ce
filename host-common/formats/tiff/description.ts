// What a TIFF's first page says of the whole stack: ImageJ's or OME's description, and the resolution.

import { type Spacing, statedSpacing, unitMillimetres } from "../../axes.js";
import { tidy } from "../../rounding.js";
import { triple } from "../../vectors.js";
import type { VolumeInfo } from "../../volume.js";
import { type Directory, TAG } from "./directory.js";

export interface Description {
  readonly text: string;
  readonly spacing: Spacing;
  readonly rescale?: VolumeInfo["rescale"];
  /** The pages that ImageJ counted. */
  readonly images?: number;
  /** The lengths of the axes that pages run along, and their order, fastest first. */
  readonly axes?: { readonly C: number; readonly Z: number; readonly T: number; readonly order: string };
}

/** Programs write these dots per inch when they know no real resolution. */
const DEFAULT_DPI = [1, 2.54, 72, 75, 96, 100, 120, 144, 150, 180, 200, 240, 300, 350, 400, 600, 1200];
/** By ResolutionUnit. */
const RESOLUTION_MILLIMETRES: Readonly<Record<number, number>> = { 2: 25.4, 3: 10 };

/** The shortest decimal that the fraction can stand for. ImageJ counts whole pixels in a million units. */
function stepOf(pixels: number, units: number): number {
  const step = units / pixels;
  const tolerance = units === 1e6 ? Math.min(1 / pixels, 1e-3) : 0;
  const digits = [1, 2, 3, 4, 5, 6].find((count) => Math.abs(tidy(step, count) / step - 1) < Math.max(tolerance, 1e-8));
  return digits === undefined ? step : tidy(step, digits);
}

/** `steps` are the pixel's sides in the file's unit. */
function fromImageJ(text: string, steps: readonly number[]): Description {
  const word = (key: string) => new RegExp(`^${key}=(.*)$`, "m").exec(text)?.[1];
  const number = (key: string) => Number(word(key)) || undefined;
  const images = number("images");
  const [C = 1, T = 1] = [number("channels"), number("frames")];
  const Z = number("slices") ?? (images ?? 1) / (C * T);
  const units = ["unit", "yunit", "zunit"].map((key) => unitMillimetres(word(key) ?? word("unit") ?? "") ?? Number.NaN);
  return {
    text,
    images,
    spacing: triple((j) => statedSpacing((steps[j] ?? number("spacing") ?? Number.NaN) * units[j])),
    // A straight-line calibration, which is also how ImageJ stores signed values.
    rescale: word("cf") === "0" ? { slope: number("c1") ?? 1, intercept: number("c0") ?? 0 } : undefined,
    // Outside a hyperstack, ImageJ calls slices frames as readily as slices.
    axes:
      Z === 1 && word("slices") === undefined && word("hyperstack") !== "true"
        ? { C, Z: T, T: 1, order: "CZT" }
        : { C, Z, T, order: "CZT" },
  };
}

function fromOme(text: string, pixels: string): Description {
  const word = (key: string) => new RegExp(`\\s${key}=["']([^"']*)`).exec(pixels)?.[1];
  const count = (axis: string) => Number(word(`Size${axis}`)) || 1;
  const step = (key: string) => Number(word(key)) * (unitMillimetres(word(`${key}Unit`) ?? "um") ?? 0.001);
  return {
    text,
    spacing: triple((j) => statedSpacing(step(`PhysicalSize${"XYZ"[j]}`))),
    axes: {
      C: count("C"),
      Z: count("Z"),
      T: count("T"),
      order: /^XY(CZT|CTZ|ZCT|ZTC|TCZ|TZC)$/.exec(word("DimensionOrder") ?? "")?.[1] ?? "CZT",
    },
  };
}

export async function readDescription(directory: Directory): Promise<Description> {
  const text = await directory.text(TAG.ImageDescription);
  const resolutions = [await directory.numbers(TAG.XResolution), await directory.numbers(TAG.YResolution)];
  const steps = resolutions.map(([pixels, units]) => stepOf(pixels, units));
  if (text.startsWith("ImageJ=")) return fromImageJ(text, steps);
  const pixels = /<(\w{1,20}:)?Pixels\s[^<>]*/.exec(text)?.[0];
  if (pixels !== undefined) return fromOme(text, pixels);
  const unit = RESOLUTION_MILLIMETRES[await directory.number(TAG.ResolutionUnit, 2)];
  const real = (step: number) => !DEFAULT_DPI.some((dpi) => Math.abs((dpi * step * unit) / 25.4 - 1) < 1e-3);
  return { text, spacing: triple((j) => (real(steps[j]) ? statedSpacing(steps[j] * unit) : null)) };
}
