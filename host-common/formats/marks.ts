// What a format has no field for goes into one line of its free text: "voxwarp1 unit=cm unknown=z origin=1,2,3".

import { isAxisAligned } from "../axes.js";
import { tidy } from "../rounding.js";
import { scaled, triple } from "../vectors.js";
import type { VectorUnit, VolumeInfo } from "../volume.js";
import type { Parsed } from "./io/reading.js";

/** The digit is the version of this notation. */
const TAG = "voxwarp1";

/** What a format lacks. `components` is for one that can't tell them from time steps. */
type Lack = "components" | "origin" | "direction";

/** The line for a volume about to be written. */
export function marksFor(info: VolumeInfo, unit: VectorUnit, lacks: readonly Lack[] = []): string {
  const unknown = ["x", "y", "z"].filter((_, axis) => info.spacing[axis] === null).join("");
  const list = (values: readonly number[]) => values.map((value) => tidy(value, 13)).join();
  const marks = [
    info.components === 3 && `unit=${unit}`,
    unknown !== "" && `unknown=${unknown}`,
    lacks.includes("components") && `components=${info.components}`,
    lacks.includes("origin") && info.origin.some((value) => value !== 0) && `origin=${list(info.origin)}`,
    lacks.includes("direction") && !isAxisAligned(info) && `direction=${list(info.direction)}`,
  ];
  return [TAG, ...marks.filter(Boolean)].join(" ");
}

function mark(text: string | undefined, key: string): string | undefined {
  return text?.includes(TAG) ? new RegExp(` ${key}=([\\w.,+-]+)`).exec(text.slice(text.indexOf(TAG)))?.[1] : undefined;
}

function markedNumbers(text: string | undefined, key: string, count: number): number[] | undefined {
  const values = mark(text, key)?.split(",").map(Number);
  return values?.length === count ? values : undefined;
}

/** How a fourth axis of `count` divides into components and time steps. Unmarked, it has `otherwise` components. */
export function splitFourthAxis(count: number, text: string | undefined, otherwise = 1) {
  const components = markedNumbers(text, "components", 1)?.[0] ?? otherwise;
  return { components, frames: count / components };
}

export function withMarks(parsed: Parsed, text: string | undefined): Parsed {
  const { info } = parsed;
  const unit = mark(text, "unit");
  // Another program may have kept the line while it set a real spacing.
  const unknown = (j: number) =>
    mark(text, "unknown")?.includes("xyz"[j]) && Math.abs((info.spacing[j] ?? 1) - 1) < 1e-6;
  return {
    ...parsed,
    info: {
      ...info,
      spacing: triple((j) => (unknown(j) ? null : info.spacing[j])),
      origin: scaled(markedNumbers(text, "origin", 3) ?? info.origin, 1),
      direction: markedNumbers(text, "direction", 9) ?? info.direction,
    },
    vectorUnit: unit === "mm" || unit === "cm" ? unit : parsed.vectorUnit,
  };
}
